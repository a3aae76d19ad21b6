package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/router/textfile"
)

// A viewer is someone who follows a lecture at a terminal.
type viewer struct {
	// prompts go to standard error.
	prompts *render.Printer
	input   *bufio.Reader
}

// readLine reports false at the end of the input, or if the context ends first.
func (v viewer) readLine(ctx context.Context, prompt string) (string, bool) {
	v.prompts.Prompt(prompt)
	lines := make(chan string, 1)
	go func() {
		defer close(lines)
		if line, err := v.input.ReadString('\n'); err == nil {
			lines <- strings.TrimSpace(line)
		}
	}()
	select {
	case line, wasRead := <-lines:
		return line, wasRead
	case <-ctx.Done():
		return "", false
	}
}

func (v viewer) pause(ctx context.Context) lecture.Move {
	line, wasRead := v.readLine(ctx, "Enter goes on; b goes back; q stops. ")
	if !wasRead {
		return lecture.Stop
	}
	fmt.Fprint(v.prompts, ansi.CursorUp(1)+ansi.EraseEntireLine)
	switch strings.ToLower(line) {
	case "q":
		return lecture.Stop
	case "b":
		return lecture.GoBack
	}
	return lecture.GoOn
}

// ask asks again while an answer cannot be read, since a slip of the keys is no wrong answer.
func (v viewer) ask(ctx context.Context, q *lecture.Question) (string, bool) {
	for {
		answer, wasRead := v.readLine(ctx, "Your answer (Enter skips): ")
		if !wasRead || answer == "" {
			return "", wasRead
		}
		err := q.Check(answer)
		switch {
		case err == nil:
			return answer, true
		case strings.EqualFold(answer, "q"):
			return "", false
		}
		v.prompts.Line("That cannot be read: %s.", status.Convert(err).Message())
	}
}

// connectViewer decides where a play's story goes, and where its answers come from.
func (a *app) connectViewer(player *lecture.Player, script *lecture.Script, options runOptions) error {
	const standardInput = "-"
	atTerminal := term.IsTerminal(int(os.Stdin.Fd()))
	showsStory := a.Format == "table" && !options.quiet
	if !showsStory {
		player.Out = a.Out.To(io.Discard)
	}
	player.Graded = options.answers != ""
	v := viewer{a.Log, bufio.NewReader(os.Stdin)}
	switch {
	case options.answers == standardInput && atTerminal:
		player.Ask, player.Work = v.ask, a.work
		if !showsStory || !a.Out.Terminal {
			player.Out = a.Log
		}
	case player.Graded:
		return readAnswers(player, script, options.answers)
	case showsStory && !options.auto && options.html == "" && a.Out.Terminal && atTerminal:
		player.Pause, player.Ask, player.Work = v.pause, v.ask, a.work
	}
	return nil
}

func readAnswers(player *lecture.Player, script *lecture.Script, file string) (err error) {
	var text string
	if file == "-" {
		file = "standard input"
		text, err = textfile.ReadOpen(file, os.Stdin)
	} else {
		text, err = textfile.Read(file)
	}
	if err == nil {
		player.Answers, err = lecture.ReadAnswers(file, text, script)
	}
	return err
}
