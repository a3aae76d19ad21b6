package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// An Output is where results go, and in which format.
type Output struct {
	// Out is for results, and Log for notes and warnings.
	Out, Log *render.Printer
	// Format is the flag -f.
	Format string
}

// Emit prints a result in the chosen format: whole as JSON, its rows as CSV, or by a function for people.
func Emit[M proto.Message](o *Output, whole any, rows []M, forPeople func()) error {
	switch o.Format {
	case "json":
		if message, is := whole.(proto.Message); is {
			whole = render.Raw(message)
		}
		return render.JSON(o.Out, whole, true)
	case "csv":
		return render.CSV(o.Out, rows, true)
	}
	forPeople()
	return nil
}

// EmitSheet prints a result that is not a message. In JSON it is an array of objects, keyed by the header.
func (o *Output) EmitSheet(header []string, rows [][]string, forPeople func()) error {
	switch o.Format {
	case "json":
		objects := make([]map[string]string, len(rows))
		for i, row := range rows {
			objects[i] = map[string]string{}
			for column, name := range header {
				objects[i][name] = row[column]
			}
		}
		return render.JSON(o.Out, objects, true)
	case "csv":
		return render.WriteCSV(o.Out, append([][]string{header}, rows...))
	}
	forPeople()
	return nil
}

// EmitEach prints a stream's messages as they come: in JSON, an object to a line.
func EmitEach[R any, M interface {
	*R
	proto.Message
}](o *Output, stream grpc.ServerStreamingClient[R], forPeople func(M)) error {
	return receiveEach(stream, func(message *R, isFirst bool) error {
		return emitPart(o, M(message), isFirst, forPeople)
	})
}

// receiveEach reads a stream to its end. Being interrupted is no error.
func receiveEach[R any](stream grpc.ServerStreamingClient[R], take func(message *R, isFirst bool) error) error {
	for isFirst := true; ; isFirst = false {
		message, err := stream.Recv()
		if errors.Is(err, io.EOF) || Interrupted(err) {
			return nil
		}
		if err == nil {
			err = take(message, isFirst)
		}
		if err != nil {
			return err
		}
	}
}

func emitPart[M proto.Message](o *Output, message M, isFirst bool, forPeople func(M)) error {
	switch o.Format {
	case "json":
		return render.JSON(o.Out, render.Raw(message), false)
	case "csv":
		return render.CSV(o.Out, []M{message}, isFirst)
	}
	forPeople(message)
	return nil
}

// Interrupted reports whether a call has ended because its context was cancelled.
func Interrupted(err error) bool {
	return status.Code(err) == codes.Canceled || errors.Is(err, context.Canceled)
}

// Notes prints notes on standard error.
func (o *Output) Notes(notes []string) {
	for _, note := range notes {
		o.Log.Line("note: %s", note)
	}
}

// withOutcome is a response that says what a command did to the tables.
type withOutcome interface {
	proto.Message
	GetOutcome() *pb.Outcome
}

// outcomeResult shows what a command did to the tables. The result has failed if the lab did not converge.
func outcomeResult[Response withOutcome](response Response) Result {
	outcome := response.GetOutcome()
	return Result{Failed: len(outcome.GetProblems()) > 0, print: func(o *Output) error {
		defer o.Notes(outcome.GetNotes())
		return Emit(o, response, outcome.GetChanges(), func() { o.Out.Outcome(outcome) })
	}}
}

// endingWith adds a last line for people to a result that has not failed.
func (r Result) endingWith(lastLine func(*render.Printer)) Result {
	failed, rest := r.Failed, r.print
	r.print = func(o *Output) error {
		err := rest(o)
		if err == nil && !failed && o.Format == "table" {
			lastLine(o.Out)
		}
		return err
	}
	return r
}

// shown makes a result that Emit prints.
func shown[M proto.Message](whole any, rows []M, forPeople func(*render.Printer)) Result {
	return Result{print: func(o *Output) error { return Emit(o, whole, rows, func() { forPeople(o.Out) }) }}
}

// failedUnless sets the verdict of a command that checks something.
func (r Result) failedUnless(ok bool) Result {
	r.Failed = r.Failed || !ok
	return r
}

// formatsKey is the annotation that lists the values of -f that a command takes, the default first.
const formatsKey = "formats"

// WithFormats says which values of -f a command takes, the default first.
func WithFormats(command *cobra.Command, formats ...string) *cobra.Command {
	command.Annotations = map[string]string{formatsKey: strings.Join(formats, " ")}
	return command
}

// FormatsOf lists the values of -f that a command takes, the default first.
func FormatsOf(cmd *cobra.Command) []string {
	if own := cmd.Annotations[formatsKey]; own != "" {
		return strings.Fields(own)
	}
	return []string{"table", "json", "csv"}
}

func (o *Output) checkFormat(cmd *cobra.Command) error {
	formats := FormatsOf(cmd)
	o.Format = strings.ToLower(o.Format)
	if o.Format == "" {
		o.Format = formats[0]
	}
	if !slices.Contains(formats, o.Format) {
		return fmt.Errorf("`%s` has no format %q%s", cmd.CommandPath(), o.Format, textfile.Suggest(o.Format, formats))
	}
	return nil
}
