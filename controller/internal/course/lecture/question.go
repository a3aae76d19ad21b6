package lecture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// A Question is an `ask` line. It holds no answer: that is whatever the routers do in the commands after it.
type Question struct {
	// Number counts a script's questions from 1.
	Number, Line int
	Text         string
	// Hint says how to write an answer.
	Hint  string
	Parts []Part
	// Task is set if the answer is some commands. The question then has no parts, and neither read nor solve.
	Task *Task
	// followsCommand is set if the question is put only once the next command has shown what it is about.
	followsCommand bool
	// read turns an answer into one value for each part, spelt as that part's key is.
	read  func(answer string) ([]string, error)
	solve func(ctx context.Context, s *scene) ([]Key, error)
	// check, if set, is shown the steps of its scene up to the marking, and the place of the question among them.
	check func(steps []step, at int) error
}

// A Part is one thing that a question asks for. A table has one for each destination, and the other forms one in all.
type Part struct {
	// Label is the destination, in a table.
	Label string `json:"label"`
	// Kind is route, cost, number, or set.
	Kind string `json:"kind"`
	// Choices are a route's next hops, or a set's members.
	Choices []Choice `json:"choices"`
}

// A Choice is written as its Value. Text says more about it, if there is more to say.
type Choice struct {
	Value string `json:"value"`
	Text  string `json:"text"`
}

// A Key is the right value of a part, and the routers' reason for it.
type Key struct {
	Value string `json:"value"`
	Why   string `json:"why"`
}

// The values that are no number and no name.
const (
	infinite  = "inf"
	noMembers = "none"
)

type questionForm struct {
	usage string
	// least and most bound the number of arguments; a most of 0 is no bound.
	least, most int
	parse       func(p *parser, args []string) (*Question, error)
}

var questionForms = map[string]questionForm{
	"route":       {"NODE DEST", 2, 2, (*parser).askRoute},
	"cost":        {"NODE DEST", 2, 2, (*parser).askCost},
	"table":       {"NODE [DEST...]", 1, 0, (*parser).askTable},
	"loop":        {"DEST", 1, 1, (*parser).askLoop},
	"loop-rounds": {"DEST", 1, 1, (*parser).askLoopRounds},
	"cure":        {"DEST KEY=VALUE...", 2, 0, (*parser).askCure},
	"commands":    {"", 0, 0, (*parser).askCommands},
}

// parseQuestion reads what follows "ask": a form, its arguments, and perhaps a colon and the question in words.
func (p *parser) parseQuestion(line string) (*Question, error) {
	subject, text, _ := strings.Cut(line, ":")
	words := strings.Fields(subject)
	if len(words) == 0 {
		return nil, errors.New(`say what to ask, as in "ask route A B: Where does A send packets for B?"`)
	}
	name, args := strings.ToLower(words[0]), words[1:]
	form, known := questionForms[name]
	switch {
	case !known:
		return nil, fmt.Errorf("there is no question %q%s", words[0],
			textfile.Suggest(name, slices.Sorted(maps.Keys(questionForms))))
	case len(args) < form.least || (form.most > 0 || form.usage == "") && len(args) > form.most:
		return nil, fmt.Errorf("write this as: %s: TEXT", strings.TrimSpace("ask "+name+" "+form.usage))
	}
	q, err := form.parse(p, args)
	if err != nil {
		return nil, err
	}
	q.Text = cmp.Or(strings.TrimSpace(text), q.Text)
	return q, nil
}

// Check reports whether an answer can be read, and if not, how to write one. It says nothing of right and wrong.
func (q *Question) Check(answer string) error {
	_, err := q.read(answer)
	return err
}

// write joins the values of the parts into an answer that read takes.
func (q *Question) write(values []string) string {
	words := slices.Clone(values)
	for i, part := range q.Parts {
		if part.Label != "" {
			words[i] = part.Label + "=" + values[i]
		}
	}
	return strings.Join(words, " ")
}

// answerWord matches a prefix, or anything between the marks that people put among names and numbers.
var answerWord = regexp.MustCompile(`\d+\.\d+\.\d+\.\d+/\d+|[^\s,;:=/|()\[\]{}*→↔"'“”]+`)

// answerWords cuts an answer into names and numbers. A sentence's full stop and an arrow's shaft are neither.
func answerWords(answer string, fillers ...string) []string {
	answer = strings.TrimSuffix(strings.TrimSpace(textfile.PlainDashes(answer)), ".")
	words := answerWord.FindAllString(strings.NewReplacer("<->", " ", "->", " ", "=>", " ").Replace(answer), -1)
	return slices.DeleteFunc(words, func(word string) bool {
		return word == "-" || slices.Contains(fillers, strings.ToLower(word))
	})
}

// wholeNumber returns a number in its plainest spelling, or "".
func wholeNumber(word string) string {
	number, err := strconv.ParseUint(strings.TrimSuffix(word, ".0"), 10, 32)
	if err != nil {
		return ""
	}
	return strconv.FormatUint(number, 10)
}

var saysNone = regexp.MustCompile(`(?i)^(none|nobody|neither|no( loop| one)?)$`)

// readSet reads the members of a set, in any order and letter case. find returns a member's own spelling.
func readSet(answer string, find func(word string) (string, error)) ([]string, error) {
	words := answerWords(answer, "and", "&")
	var members []string
	for _, word := range words {
		found, err := findAll(word, find)
		if err != nil && saysNone.MatchString(strings.Join(words, " ")) {
			return []string{noMembers}, nil
		} else if err != nil {
			return nil, err
		}
		members = append(members, found...)
	}
	if len(members) == 0 {
		return nil, errors.New("name some, or write none")
	}
	return []string{writeSet(members)}, nil
}

// findAll returns the members that a word names. "B-C" names two, unless one member has that name.
func findAll(word string, find func(word string) (string, error)) (members []string, err error) {
	if member, err := find(word); err == nil {
		return []string{member}, nil
	}
	for part := range strings.SplitSeq(word, "-") {
		member, err := find(part)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	return members, nil
}

func writeSet(members []string) string {
	members = slices.Compact(slices.SortedFunc(slices.Values(members), topology.CompareNames))
	return cmp.Or(strings.Join(members, " "), noMembers)
}
