package ripconf

import (
	"fmt"
	"slices"
	"strings"
)

// A row's syntax is written much as FRR's manual writes a command:
//
//	word      a keyword, which may be abbreviated
//	A.B.C.D   an argument of a kind in arguments.go
//	(1-15)    a number in that range
//	<a|b c>   one of the choices
//	[a|b]     one of the choices, or nothing
//	{a|b}     any of the choices, any number of times
//	~         the `no` form of the command may end here
//
// The syntax is compiled to states that are joined by words. A line fits if its words lead to the last state.

// shorthands stand for the arguments that can be written in one word or in two.
var shorthands = strings.NewReplacer(
	"PREFIX4", " < A.B.C.D MASK | A.B.C.D/M > ",
	"IFACE", " < INTERFACE | KIND SLOT > ",
	"<", " < ", ">", " > ", "[", " [ ", "]", " ] ", "{", " { ", "}", " } ", "|", " | ")

// A state is a place in a row's syntax.
type state struct {
	row *row
	// token must be typed to leave the state. With none, the next states follow without a word.
	token *token
	next  []*state
	// endsUndo is set on the state of a ~, and isLast where the command is whole.
	endsUndo, isLast bool
}

// A token is a keyword, or an argument.
type token struct {
	text string
	// argument is nil for a keyword.
	argument *argument
}

type compiler struct {
	row   *row
	words []string
}

func compile(r *row) *state {
	c := &compiler{r, strings.Fields(shorthands.Replace(r.syntax))}
	start := &state{row: r}
	c.sequence(start).isLast = true
	if len(c.words) > 0 {
		panic(fmt.Sprintf("the syntax %q has a stray %s", r.syntax, c.words[0]))
	}
	return start
}

// follow adds a state after another.
func (c *compiler) follow(from *state) *state {
	next := &state{row: c.row}
	from.next = append(from.next, next)
	return next
}

// sequence compiles items up to the end of a choice, and returns the state after the last.
func (c *compiler) sequence(at *state) *state {
	for len(c.words) > 0 && !slices.Contains([]string{"|", ">", "]", "}"}, c.words[0]) {
		word := c.words[0]
		c.words = c.words[1:]
		switch word {
		case "<", "[", "{":
			at = c.choices(c.follow(at), word)
		case "~":
			at = c.follow(at)
			at.endsUndo = true
		default:
			typed := c.follow(at)
			typed.token = &token{word, argumentNamed(word)}
			at = c.follow(typed)
			if word == "REST" {
				at.next = append(at.next, typed)
			}
		}
	}
	return at
}

// choices compiles what stands in a pair of brackets.
func (c *compiler) choices(from *state, bracket string) *state {
	after := &state{row: c.row}
	for isOpen := true; isOpen; c.words = c.words[1:] {
		end := c.sequence(from)
		if bracket == "{" {
			end.next = append(end.next, from)
		} else {
			end.next = append(end.next, after)
		}
		isOpen = c.words[0] == "|"
	}
	if bracket != "<" {
		from.next = append(from.next, after)
	}
	return after
}

// ahead returns the states that wait for a word, and whether the command may end here.
func (s *state) ahead(isUndo bool) (waiting []*state, mayEnd bool) {
	if s.token != nil {
		return []*state{s}, false
	}
	mayEnd = s.isLast || s.endsUndo && isUndo
	for _, next := range s.next {
		more, nextMayEnd := next.ahead(isUndo)
		waiting, mayEnd = append(waiting, more...), mayEnd || nextMayEnd
	}
	return waiting, mayEnd
}
