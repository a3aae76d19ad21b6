package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// emit prints a result in the chosen format: whole as JSON, its rows as CSV, or by a function for people.
func emit[M proto.Message](a *app, whole any, rows []M, forPeople func()) error {
	if message, is := whole.(proto.Message); is {
		whole = render.Raw(message)
	}
	switch a.format {
	case "json":
		return render.JSON(a.out, whole, true)
	case "csv":
		return render.CSV(a.out, rows, true)
	}
	forPeople()
	return nil
}

// emitSheet prints a result that is not a message. In JSON it is an array of objects, keyed by the header.
func (a *app) emitSheet(header []string, rows [][]string, forPeople func()) error {
	switch a.format {
	case "json":
		objects := make([]map[string]string, len(rows))
		for i, row := range rows {
			objects[i] = map[string]string{}
			for column, name := range header {
				objects[i][name] = row[column]
			}
		}
		return render.JSON(a.out, objects, true)
	case "csv":
		return render.WriteCSV(a.out, append([][]string{header}, rows...))
	}
	forPeople()
	return nil
}

// emitEach prints a stream's messages as they come: in JSON, an object to a line. Being interrupted is no error.
func emitEach[R any, M interface {
	*R
	proto.Message
}](a *app, stream grpc.ServerStreamingClient[R], forPeople func(M)) error {
	for first := true; ; first = false {
		message, err := stream.Recv()
		switch {
		case errors.Is(err, io.EOF), interrupted(err):
			return nil
		case err != nil:
		case a.format == "json":
			err = render.JSON(a.out, render.Raw(M(message)), false)
		case a.format == "csv":
			err = render.CSV(a.out, []M{message}, first)
		default:
			forPeople(message)
		}
		if err != nil {
			return err
		}
	}
}

func (a *app) notes(notes []string) {
	for _, note := range notes {
		a.log.Line("note: %s", note)
	}
}

// emitOutcome prints what a command did to the tables, and fails if the lab did not converge.
func (a *app) emitOutcome(response interface {
	proto.Message
	GetOutcome() *pb.Outcome
}, err error,
) error {
	if err != nil {
		return err
	}
	outcome := response.GetOutcome()
	err = emit(a, response, outcome.GetChanges(), func() { a.out.Outcome(outcome) })
	a.notes(outcome.GetNotes())
	return verdict(len(outcome.GetProblems()) == 0, err)
}

func verdict(ok bool, err error) error {
	if err == nil && !ok {
		return errFailed
	}
	return err
}

func (a *app) writeText(file, text string) error {
	if file != "" && file != "-" {
		return os.WriteFile(file, []byte(text), 0o666)
	}
	if a.out.Terminal {
		text = textfile.Visible(text)
	}
	_, err := fmt.Fprint(a.out, text)
	return err
}
