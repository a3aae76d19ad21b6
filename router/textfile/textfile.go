// Package textfile reads the files that people write by hand: it undoes what
// editors do to text, and reports mistakes with their place, cause and cure.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxSize is about forty times the file of a lab with 1,000 routers.
const maxSize = 8 << 20

// Read returns the text of the file at path, as Decode does.
func Read(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	defer file.Close()
	return ReadOpen(path, file)
}

// ReadOpen is Read for a file that is open, such as standard input. name stands for the file in messages.
func ReadOpen(name string, file *os.File) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", name, errors.Unwrap(err))
	}
	return Decode(name, raw)
}

// Decode turns a file's bytes into text with Unix line ends. The bytes are UTF-8, unless a byte-order mark says UTF-16.
// A byte that is neither becomes U+FFFD, which does no harm in a comment. IsGarbled finds it in a name or a value.
func Decode(name string, raw []byte) (string, error) {
	if len(raw) > maxSize {
		return "", fmt.Errorf("%s is larger than the limit of %d MiB", name, maxSize>>20)
	}
	text, _, err := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(raw))
	if err != nil || strings.ContainsRune(text, 0) {
		return "", Problems{{File: name, Message: "this is not UTF-8 text; save the file as UTF-8"}}
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(text), nil
}

// IsGarbled reports whether some text holds a byte that Decode could not read.
func IsGarbled(text string) bool { return strings.Contains(text, "\ufffd") }

// ErrGarbled is the mistake of a name or a value that is garbled.
var ErrGarbled = errors.New("a character here is not UTF-8; save the file as UTF-8")
