// Package ripconf is the command language of Cisco IOS and of FRR, for files and for a live console.
//
// One table lists the commands. A row has its mode, its words, its dialects, its help, and what it does to a Device:
//
//   - table.go declares a row, and the files named rows_*.go hold the rows.
//   - syntax.go and match.go find the row of a line. The same search gives abbreviations, `?` and completion.
//   - session.go is the interpreter, which follows the modes as a router does.
//   - The files named writer*.go print a Device as `show running-config` does.
//   - settings.go turns a Device into riplab's settings. What the dialects take for granted is written out there.
//
// A file may be a running configuration, abbreviated commands, or a pasted terminal.
// terminal.go picks out its commands, and reader.go gives each device's commands to a Session.
package ripconf

import (
	"fmt"

	"github.com/riplab/riplab/router/textfile"
)

// The limits of one device. They are far above any lab's, and keep the work on a file in proportion to its size.
const (
	MaxFileSize   = 1 << 20
	maxDevices    = 1000
	maxInterfaces = 256
	maxItems      = 1000
)

// A File is a text, with the name that messages give it.
type File struct{ Name, Text string }

// A Place is a line of a file. The zero Place is unknown.
type Place struct {
	File string
	Line int
}

// Console is the place of every line that is typed at a live console.
var Console = Place{File: "typed at the console"}

// IsKnown reports whether the place names a file.
func (p Place) IsKnown() bool { return p.File != "" }

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Problem returns a mistake at the place.
func (p Place) Problem(format string, args ...any) textfile.Problem {
	return textfile.Problem{File: p.File, Line: p.Line, Message: fmt.Sprintf(format, args...)}
}

// Places say where a device or an interface is given the settings that are most often wrong.
type Places struct {
	// Start is the line `router rip`, or `interface`.
	Start                                   Place
	Address, Shutdown, Passive, Keys        Place
	Send, Receive, Summary, Filter, Gateway Place
	Timers, Encapsulation                   Place
}

// A family is IPv4, which RIP routes, or IPv6, which RIPng routes.
type family int

const (
	ipv4 family = iota
	ipv6
)

var families = []family{ipv4, ipv6}

// word returns the word that starts the family's commands.
func (f family) word() string { return [...]string{"ip", "ipv6"}[f] }
