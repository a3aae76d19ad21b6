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
		"f:2:4: a character here is":    "a: 1 # K\xf6ln\nb: caf\xe9\n",
		"f: this is not UTF-8 text":     "a\x00:\x00",
		"f: the file holds more than":   "[" + strings.Repeat("1,", 3_900_000) + "1]",
		"this alias is inside the":      "a: &a [*a]\n",
		"larger than the limit of 8":    strings.Repeat("#", 8<<20+1),
		"holds more than 2000000":       bomb,
		"exceeded max depth":            strings.Repeat("[", 100_000),
		"indent with spaces, not tabs":  "a:\n\tb: 1\n",
		`"a" is already given on line`:  "a: 1\na: 2\n",
		"starts with * or & in quotes":  "a: *b\n",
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
	doc, err := textfile.ParseYAML("file",
		"%YAML 1.2\n---\n{ends: [A:eth1, B:2, a:/b:ro], pairs: [k: v], lax: {a:1}, tight:{b:['c']}}# note")
	if err != nil {
		t.Fatal(err)
	}
	const want = "ends:\n  - A:eth1\n  - B:2\n  - a:/b:ro\npairs:\n  - k: v\nlax:\n  a: 1\ntight:\n  b:\n    - c\n"
	if got := textfile.Format(doc.Root); got != want {
		t.Errorf("got %s", got)
	}
}

func TestFormatKeepsAnyText(t *testing.T) {
	for _, text := range []string{
		"", "null", "~", "<<", "a: b", "a #b", "- a", "[a]", "a, b", "*a", "${HOME}", "{{ .x }}", "a\nb", " a",
		"\x1b", "é", `"`,
	} {
		for _, isOneLine := range []bool{false, true} {
			value := &textfile.Node{Shape: textfile.Scalar, Text: text}
			fields := []textfile.Field{{Name: "a", Key: value, Value: value}}
			written := textfile.Format(&textfile.Node{Shape: textfile.Mapping, IsOneLine: isOneLine, Fields: fields})
			doc, err := textfile.ParseYAML("f", written)
			if err != nil || doc.Root.Get("a").IsEmpty() || doc.Root.Get("a").Text != text ||
				strings.Contains(written, "$") || strings.Contains(written, "{{") {
				t.Errorf("%q is written as %s: %v", text, written, err)
			}
		}
	}
}
