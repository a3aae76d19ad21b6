package verb

import (
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Emit prints a result in the chosen format: whole as JSON, its rows as CSV, or by a function for people.
func Emit[M proto.Message](a *Env, whole any, rows []M, forPeople func()) error {
	switch a.Format {
	case "json":
		if message, is := whole.(proto.Message); is {
			whole = render.Raw(message)
		}
		return render.JSON(a.Out, whole, true)
	case "csv":
		return render.CSV(a.Out, rows, true)
	}
	forPeople()
	return nil
}

// EmitSheet prints a result that is not a message. In JSON it is an array of objects, keyed by the header.
func (a *Env) EmitSheet(header []string, rows [][]string, forPeople func()) error {
	switch a.Format {
	case "json":
		objects := make([]map[string]string, len(rows))
		for i, row := range rows {
			objects[i] = map[string]string{}
			for column, name := range header {
				objects[i][name] = row[column]
			}
		}
		return render.JSON(a.Out, objects, true)
	case "csv":
		return render.WriteCSV(a.Out, append([][]string{header}, rows...))
	}
	forPeople()
	return nil
}

// EmitEach prints a stream's messages as they come: in JSON, an object to a line. Being interrupted is no error.
func EmitEach[R any, M interface {
	*R
	proto.Message
}](a *Env, stream grpc.ServerStreamingClient[R], forPeople func(M)) error {
	for first := true; ; first = false {
		message, err := stream.Recv()
		switch {
		case errors.Is(err, io.EOF), Interrupted(err):
			return nil
		case err != nil:
		case a.Format == "json":
			err = render.JSON(a.Out, render.Raw(M(message)), false)
		case a.Format == "csv":
			err = render.CSV(a.Out, []M{message}, first)
		default:
			forPeople(message)
		}
		if err != nil {
			return err
		}
	}
}

// Notes prints them on standard error.
func (a *Env) Notes(notes []string) {
	for _, note := range notes {
		a.Log.Line("note: %s", note)
	}
}

// emitOutcome prints what a command did to the tables, and fails if the lab did not converge.
func (a *Env) emitOutcome(response interface {
	proto.Message
	GetOutcome() *pb.Outcome
}, err error,
) error {
	if err != nil {
		return err
	}
	outcome := response.GetOutcome()
	err = Emit(a, response, outcome.GetChanges(), func() { a.Out.Outcome(outcome) })
	a.Notes(outcome.GetNotes())
	return Verdict(len(outcome.GetProblems()) == 0, err)
}

// Verdict turns a check that has failed into lecture.ErrFailed.
func Verdict(ok bool, err error) error {
	if err == nil && !ok {
		return lecture.ErrFailed
	}
	return err
}
