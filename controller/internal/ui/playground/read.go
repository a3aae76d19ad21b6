package playground

import (
	"bytes"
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
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

type readRequest struct {
	// Name is the file's, or empty for pasted text.
	Name  string
	Bytes []byte
	// Others are the files that came with it. Several files are each one router's.
	Others []struct {
		Name  string
		Bytes []byte
	}
	// Flags are flags of `riplab import`.
	Flags string
}

// What has been read is a link or a script to play, or a network to edit.
type wasRead struct {
	Link  *Link  `json:"link,omitempty"`
	Draft *Draft `json:"draft,omitempty"`
}

var pastedLink = regexp.MustCompile(`^(?:https?://\S*)?#(v\d+\.\S*)$`)

// read takes whatever a visitor pastes or drops.
func (s *Service) read(ctx context.Context, request readRequest) (wasRead, error) {
	if found := pastedLink.FindSubmatch(bytes.TrimSpace(request.Bytes)); found != nil {
		link, err := s.follow(ctx, struct{ Fragment string }{string(found[1])})
		return wasRead{Link: link}, err
	}
	options, err := readFlags(request.Flags)
	if err != nil {
		return wasRead{}, err
	}
	files, notes, err := request.decode()
	if err != nil {
		return wasRead{}, err
	}
	opened, err := labfile.OpenTexts(files, options)
	if errors.Is(err, labfolder.ErrNoLab) {
		err = fmt.Errorf("several files are read together only if each is one router's, and these hold %w", err)
	}
	if err != nil {
		return wasRead{}, err
	}
	switch opened.Kind {
	case labfile.Lecture:
		story := Story{Script: opened.Script.Body}
		_, err := story.parse()
		return wasRead{Link: &Link{Story: story}}, err
	case labfile.Configurations:
		return storyOfConfigurations(files, append(notes, opened.Spec.Origin.Warnings...))
	}
	draft, err := draftOfOpened(opened)
	if err == nil && opened.Graph != nil && request.Name == "" {
		draft.Drawing.Name = untitled
	}
	return wasRead{Draft: draft}, err
}

// decode returns the request's texts. Among several files, one that cannot be read is left out with a note.
func (request readRequest) decode() (files []ripconf.File, notes []string, err error) {
	add := func(name string, raw []byte) {
		var file ripconf.File
		if file, err = labfile.Decode(name, raw); err != nil {
			notes = append(notes, "left out: "+err.Error())
		} else if parts := lecture.SplitFiles(name, strings.Split(file.Text, "\n")); len(parts) > 1 ||
			len(parts) == 1 && parts[0].Name != name {
			files = append(files, parts...)
		} else {
			files = append(files, file)
		}
	}
	add(cmp.Or(request.Name, "the text"), request.Bytes)
	for _, other := range request.Others {
		add(other.Name, other.Bytes)
	}
	if len(files) > 0 {
		err = nil
	}
	return files, notes, err
}

// readFlags reads the flags of `riplab import`.
func readFlags(line string) (labfile.Options, error) {
	flags := pflag.NewFlagSet("import", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	options := graphfile.AddFlags(flags)
	words, err := shlex.Split(line)
	if err = cmp.Or(err, flags.Parse(command.Retype(words))); err != nil {
		return labfile.Options{}, fmt.Errorf("the flags cannot be read: %w", err)
	}
	if flags.NArg() > 0 {
		return labfile.Options{}, fmt.Errorf("%q is not a flag; write one as --as matrix", flags.Arg(0))
	}
	return labfile.Options{Graph: *options}, nil
}

// draftOfOpened makes a drawing of a lab file or a graph.
func draftOfOpened(opened *labfile.Opened) (*Draft, error) {
	if opened.Spec.Step = true; opened.Graph != nil {
		opened.Spec.StepProfile = config.ProfileTextbook // as in `solve`
	}
	plan, err := opened.Spec.Plan()
	if err != nil {
		return nil, err
	}
	draft, err := draftOfPlan(plan)
	if err != nil {
		return nil, err
	}
	if g := opened.Graph; g != nil {
		summary := []string{opened.Spec.Source + " is " + g.Summary}
		draft.Notes = slices.Concat(summary, g.Notes, g.PartWarnings(), draft.Notes)
		draft.IsQuestion = true
	} else if !draft.Drawing.IsCabled {
		draft.note("A drawing keeps a lab's nodes, links, costs and rules; not its addresses, images or commands.")
	}
	return draft, nil
}

// quotedCommand matches the line that a warning quotes. A line that was not understood may hold a secret.
var quotedCommand = regexp.MustCompile(": `[^\n]*`: ")

// storyOfConfigurations makes a story of routers' configurations. The script holds their essentials and no secret,
// since a link or a download passes it on.
func storyOfConfigurations(files []ripconf.File, notes []string) (wasRead, error) {
	var script strings.Builder
	script.WriteString("title Your routers\n")
	script.WriteString(new(lecture.StandIns).InScript(lecture.QuoteConfigs(files)))
	script.WriteString("@round --until-stable\n")
	script.WriteString("> These routers run your configurations, and are wired by their subnets.\n" +
		"> Click a device for its console, a link to break it, or a row of a table to learn why it is there.\n")
	for _, note := range notes {
		note = quotedCommand.ReplaceAllString(note, ": ")
		fmt.Fprintf(&script, "> Note: %s.\n", strings.Join(strings.Fields(textfile.Visible(note)), " "))
	}
	story := Story{Script: script.String()}
	_, err := story.parse()
	return wasRead{Link: &Link{Story: story}}, err
}
