package textfile_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/riplab/riplab/router/textfile"
)

func TestDecodeUndoesEditors(t *testing.T) {
	const want = "name: é\nb: 1\n"
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(want)
		return text
	}
	for _, raw := range []string{
		"\ufeff" + want, "name: é\r\nb: 1\r\n", "name: é\rb:\u00a01\r",
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.UseBOM),
		utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		if got, err := textfile.Decode("f", []byte(raw)); got != want {
			t.Errorf("%q: got %q, %v", raw, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for want, raw := range map[string]string{
		"f:2: this is not UTF-8":        "abc\ncaf\xe9\n",
		"larger than the limit of 8":    strings.Repeat("#", 8<<20+1),
		"holds more than 2000000":       bomb,
		"nested more than 64":           strings.Repeat("[", 100_000),
		"indent with spaces, not tabs":  "a:\n\tb: 1\n",
		`"a" is already given on line`:  "a: 1\na: 2\n",
		"this alias has no anchor":      "a: *b\n",
		"a second YAML document starts": "a: 1\n---\nb: 1\n",
	} {
		text, err := textfile.Decode("f", []byte(raw))
		if err == nil {
			var doc *textfile.Document
			doc, err = textfile.ParseYAML("f", text)
			if err == nil {
				err = doc.Err()
			}
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAColonInsideAWordOfAListIsText(t *testing.T) {
	doc, err := textfile.ParseYAML("file", "{ends: [A:eth1, B:2, a:/b:ro], pairs: [k: v], lax: {a:1}}")
	if err != nil {
		t.Fatal(err)
	}
	const want = `{"ends": ["A:eth1", "B:2", "a:/b:ro"], "pairs": [{"k": "v"}], "lax": {"a": "1"}}` + "\n"
	if got := doc.Redacted(func(string) bool { return false }, nil); got != want {
		t.Errorf("got %s", got)
	}
}
