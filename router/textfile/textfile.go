// Package textfile reads the files that people write by hand: it undoes what
// editors do to text, and reports mistakes with their place, cause and cure.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// maxSize is about forty times the file of a lab with 1,000 routers.
const maxSize = 8 << 20

// Read returns the text of the file at path, as Decode does.
func Read(path string) (string, error) {
	raw, err := readBounded(path)
	if err != nil {
		var pathErr *fs.PathError
		if errors.As(err, &pathErr) {
			err = pathErr.Err
		}
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	return Decode(path, raw)
}

func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxSize+1))
}

// Decode turns UTF-8 or UTF-16, with or without a byte-order mark, into UTF-8
// with Unix line ends. The name is for error messages.
func Decode(name string, raw []byte) (string, error) {
	if len(raw) > maxSize {
		return "", fmt.Errorf("%s is larger than the limit of %d MiB", name, maxSize>>20)
	}
	if order, is := utf16Order(raw); is {
		var err error
		if raw, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(raw); err != nil {
			return "", fmt.Errorf("%s is not valid UTF-16: %w", name, err)
		}
	}
	text := strings.TrimPrefix(string(raw), "\ufeff")
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(text)
	number := 0
	for line := range strings.Lines(text) {
		number++
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", Problems{{File: name, Line: number, Message: "this is not UTF-8 text; save the file as UTF-8"}}
		}
	}
	return text, nil
}

// utf16Order recognises UTF-16 by its mark, or by the zero half of a first ASCII letter.
func utf16Order(raw []byte) (unicode.Endianness, bool) {
	switch {
	case len(raw) < 2:
		return unicode.BigEndian, false
	case bytes.HasPrefix(raw, []byte{0xff, 0xfe}), raw[0] != 0 && raw[1] == 0:
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, bytes.HasPrefix(raw, []byte{0xfe, 0xff}) || raw[0] == 0 && raw[1] != 0
}
