package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/router/textfile"
)

// A fileKind is a kind of file that a flag makes riplab write. Such a file replaces only another of its kind, since a
// slip such as `--html *.lecture` names a file that the user wants to keep.
type fileKind struct {
	name string
	// start matches the first bytes of every file of the kind.
	start *regexp.Regexp
}

var (
	recordedPage  = fileKind{"a recording", regexp.MustCompile(`(?s)^<!doctype html>.*id="recording"`)}
	packetCapture = fileKind{"a packet capture", regexp.MustCompile(`^\n\r\r\n`)}
	drawing       = fileKind{"a drawing of riplab's", regexp.MustCompile(
		`^(<svg [^\n]*text-anchor="middle">\n<title>|(di)?graph "[^\n]*\n  layout=neato\n|flowchart LR\n  n0)`)}
)

func isStandardOutput(file string) bool { return file == "" || file == "-" }

// mayReplace fails if a file exists, has some content, and is of another kind.
func (k fileKind) mayReplace(file string) error {
	const mostRead = 1 << 20
	info, err := os.Stat(file)
	if isStandardOutput(file) || err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil //nolint:nilerr // there is nothing to lose
	}
	old, err := os.Open(file)
	if err != nil {
		return err
	}
	defer old.Close()
	if !k.start.MatchReader(bufio.NewReader(io.LimitReader(old, mostRead))) {
		return fmt.Errorf("%s is not %s, so it is left as it is; choose another name, or remove it", file, k.name)
	}
	return nil
}

// writeFile saves a text, or prints it if no file is named.
func (a *app) writeFile(file string, kind fileKind, text string) error {
	if isStandardOutput(file) {
		return a.printText(text)
	}
	if err := kind.mayReplace(file); err != nil {
		return err
	}
	return wholefile.Write(file, []byte(text), wholefile.Public)
}

func (a *app) printText(text string) error {
	if a.Out.Terminal {
		text = textfile.Visible(text)
	}
	_, err := fmt.Fprint(a.Out, text)
	return err
}

// A checkedOutput ends the command at the first write that fails, since most printing looks at no error.
type checkedOutput struct {
	io.Writer
	end context.CancelCauseFunc
}

var errOutput = errors.New("cannot write the output")

func (o checkedOutput) Write(text []byte) (int, error) {
	written, err := o.Writer.Write(text)
	if err != nil {
		o.end(fmt.Errorf("%w: %w", errOutput, cmp.Or(errors.Unwrap(err), err)))
	}
	return written, err
}
