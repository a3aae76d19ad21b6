package playground

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"
	"github.com/spf13/pflag"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/catalog"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/sketch"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

type readRequest struct {
	// Name is the file's, or empty for pasted text.
	Name  string
	Bytes []byte
	// Others are the files that came with it. Only routers' configurations come several at a time.
	Others []struct {
		Name  string
		Bytes []byte
	}
	// Flags are those of `riplab import`.
	Flags string
}

// What has been read is a link or a script to play, or a network to edit.
type wasRead struct {
	Link  *Link  `json:"link,omitempty"`
	Draft *Draft `json:"draft,omitempty"`
}

var (
	pastedLink = regexp.MustCompile(`^(?:https?://\S*)?#(v\d+\.\S*)$`)
	labFileKey = regexp.MustCompile(`(?m)^topology:`)
	scriptLine = regexp.MustCompile(`(?mi)^\s*(>|expect |ask |lab \S|links .*\w-\w|configs\b)`)
)

// read takes whatever a visitor pastes or drops.
func (s *Service) read(ctx context.Context, request readRequest) (wasRead, error) {
	name := cmp.Or(request.Name, "the text")
	if len(request.Others) > 0 {
		read, err := readConfigurations(request)
		if errors.Is(err, labfolder.ErrNoLab) {
			err = errors.New("several files are read together only as routers' configurations, and these hold none")
		}
		return read, err
	}
	text, err := textfile.Decode(name, request.Bytes)
	if err != nil {
		if read, otherErr := readConfigurations(request); !errors.Is(otherErr, labfolder.ErrNoLab) {
			return read, otherErr
		}
		return wasRead{}, err
	}
	if found := pastedLink.FindStringSubmatch(strings.TrimSpace(text)); found != nil {
		link, err := s.follow(ctx, struct{ Fragment string }{found[1]})
		return wasRead{Link: link}, err
	}
	var draft *Draft
	switch {
	case strings.HasSuffix(name, ".lecture"),
		scriptLine.MatchString(text) && lecture.HasOwnLab(catalog.Text{Body: text}):
		story := Story{Script: text}
		_, err := story.parse()
		return wasRead{Link: &Link{Story: story}}, err
	case labFileKey.MatchString(text):
		draft, err = readLabFile(name, text)
	default:
		if read, err := readConfigurations(request); !errors.Is(err, labfolder.ErrNoLab) {
			return read, err
		}
		draft, err = readGraph(name, text, request.Flags)
		if err == nil && request.Name == "" {
			draft.Drawing.Name = untitled
		}
	}
	return wasRead{Draft: draft}, err
}

func readLabFile(name, text string) (*Draft, error) {
	plan, err := topology.Spec{Source: name, Text: text, Step: true, Pasted: true}.Plan()
	if err != nil {
		return nil, err
	}
	draft, err := draftOfPlan(plan)
	if err == nil {
		draft.note("A drawing keeps a lab's nodes, links, costs and rules; not its addresses, images or commands.")
	}
	return draft, err
}

func readGraph(name, text, flagLine string) (*Draft, error) {
	flags := pflag.NewFlagSet("import", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	options := graphfile.AddFlags(flags)
	words, err := shlex.Split(flagLine)
	if err = cmp.Or(err, flags.Parse(command.Retype(words))); err != nil {
		return nil, fmt.Errorf("the flags cannot be read: %w", err)
	}
	if flags.NArg() > 0 {
		return nil, fmt.Errorf("%q is not a flag; write one as --as matrix", flags.Arg(0))
	}
	s, notes, err := sketch.Import(name, text, *options)
	if err != nil {
		return nil, err
	}
	if err := checkSize(name, len(s.Nodes), len(s.Links)); err != nil {
		return nil, err
	}
	s.ReachEveryNode()
	plan, err := topology.Spec{Source: name, Text: s.File(), Step: true}.Plan()
	if err != nil {
		return nil, err
	}
	draft, err := draftOfPlan(plan)
	if err == nil {
		notes[0] = name + " is " + notes[0]
		draft.Notes = slices.Concat(notes, s.PartWarnings(), draft.Notes)
	}
	return draft, err
}
