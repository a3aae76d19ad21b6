package ripconf

import (
	"slices"
	"sync"
)

// A mode is the part of the command line that the next line belongs to. A row may serve several.
type mode uint

const (
	userExec mode = 1 << iota
	privilegedExec
	global
	inInterface
	inRIP
	inRIPng
	inKeyChain
	inKey
	inAccessList
	inRouteMap
	inBFD
	inBFDProfile
	// inBlock is any part that does not bear on RIP, such as `line vty` or `router ospf`.
	inBlock

	anyExec    = userExec | privilegedExec
	anyProcess = inRIP | inRIPng
	anyConfig  = (inBlock<<1 - 1) &^ anyExec
)

// A dialect is a kind of device. A row may serve several.
type dialect uint

const (
	ios dialect = 1 << iota
	frr
	// pc is a host: GNS3's VPCS, or a PC of Packet Tracer.
	pc
)

// An effect is what a row does.
type effect int

const (
	// configures is the effect of a row that edits the device.
	configures effect = iota
	// navigates is the effect of a row that only changes the mode.
	navigates
	// asks is the effect of a row that a live console must carry out, such as `show ip route`.
	asks
	// idles is the effect of a row about the device's own terminal or log.
	idles
	// spares is the effect of a row that does not bear on routing.
	// FRR would carry it out, so in that dialect it is named.
	spares
	// staysOut is the effect of a row of a feature that riplab lacks, and that does not change the routes.
	// A file may have such a line, and a console refuses it.
	staysOut
	// lacks is the effect of a row of a feature that riplab lacks, and that would change the routes.
	lacks
)

// A row is one command.
type row struct {
	modes    mode
	dialects dialect
	// syntax is in the notation of syntax.go.
	syntax string
	// help says what the command does. For the effects staysOut and lacks, it names the feature.
	help   string
	effect effect
	apply  func(*call) error
	// verb names what a row asks for. A row that the reader of files must know has one too.
	verb Verb
	// cure says how to write the command, to someone whose line starts like it and does not fit.
	cure string
	// block is the prompt's name for the block that the row starts, if that does not bear on RIP.
	block string
	// A row has a `no` form unless it only navigates or asks, or hasNoUndo is set.
	hasNoUndo bool
	// isFallback is set on a row that takes, in a file, what no other row does.
	isFallback bool

	start *state
}

func (r row) only(d dialect) row {
	r.dialects = d
	return r
}

func (r row) cured(cure string) row {
	r.cure = cure
	return r
}

func (r row) known(verb Verb) row {
	r.verb = verb
	return r
}

func (r row) final() row {
	r.hasNoUndo = true
	return r
}

func (r row) fallback() row {
	r.isFallback = true
	return r
}

func (r row) opens(block string) row {
	r.block = block
	return r
}

// isListed reports whether `?` shows the row, which it does only for what has an effect here.
func (r *row) isListed() bool { return r.effect <= asks && r.help != "" }

func command(syntax, help string, apply func(*call) error) row {
	return row{syntax: syntax, help: help, apply: apply}
}

// setting is a command that cannot fail.
func setting(syntax, help string, apply func(*call)) row {
	return command(syntax, help, func(c *call) error { apply(c); return nil })
}

func move(syntax, help string, apply func(*call)) row {
	r := setting(syntax, help, apply).final()
	r.effect = navigates
	return r
}

func request(verb Verb, syntax, help string) row {
	return row{syntax: syntax, help: help, effect: asks, verb: verb, hasNoUndo: true}
}

// unused makes the row of some commands that riplab does not carry out. Any words may follow them.
func unused(e effect, feature, starts string) row {
	return row{syntax: "<" + starts + "> [REST]", help: feature, effect: e}
}

// in gives some rows their modes.
func in(modes mode, rows ...row) []row {
	for at := range rows {
		rows[at].modes = modes
	}
	return rows
}

// table is made when it is first needed, since most routers of a large lab never read such a file.
var table = sync.OnceValue(func() []row {
	rows := slices.Concat(execRows(), hostRows(), globalRows(), interfaceRows(), processRows(), policyRows(),
		staticRows(), listRows(), routeMapRows(), keyRows(), bfdRows(), unusedRows())
	for at := range rows {
		r := &rows[at]
		if r.dialects == 0 {
			r.dialects = ios | frr
		}
		r.start = compile(r)
	}
	return rows
})
