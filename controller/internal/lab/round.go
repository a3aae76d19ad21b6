package lab

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// mostRounds lets a count reach the highest infinity.
const mostRounds = 100_000

func checkRounds(r *pb.RoundRequest) error {
	switch {
	case r.GetCount() > 0 && r.GetUntilStable():
		return rpcerr.Invalidf("give --count or --until-stable, and not both")
	case r.GetCount() > mostRounds:
		return rpcerr.Invalidf("one command plays at most %d rounds", mostRounds)
	}
	return nil
}

func roundCommand(nodes []string, count uint32, untilStable bool) string {
	words := append([]string{"round"}, nodes...)
	if untilStable {
		words = append(words, "--until-stable")
	} else if count > 1 {
		words = append(words, "--count", fmt.Sprint(count))
	}
	return strings.Join(words, " ")
}

// Round has routers compose their vectors, then delivers them in order of name.
func (l *Lab) Round(ctx context.Context, request *pb.RoundRequest) (*pb.RoundResponse, error) {
	senders, err := l.fleet.FindRouters(request.GetNodes())
	for _, name := range request.GetNodes() {
		if err == nil {
			_, err = l.fleet.FindSession(name)
		}
	}
	if err := cmp.Or(err, checkRounds(request), l.mustBePaused("round")); err != nil {
		return nil, err
	}
	if request.GetUntilStable() {
		ctx = outcome.Brief(ctx, false) // only the tables can tell
	}
	response := &pb.RoundResponse{}
	var history *outcome.History
	response.Outcome, err = l.act(ctx, action{
		command:  roundCommand(request.GetNodes(), request.GetCount(), request.GetUntilStable()),
		refusals: request.GetCount() == 0 && !request.GetUntilStable(),
		marked:   func(before outcome.Mark) { history = l.outcomes.NewHistory(before) },
		do: func(ctx context.Context, _ *pb.Outcome) error {
			err := l.playRounds(ctx, fleet.SessionsOf(senders), history, request, response)
			if err != nil && response.GetRounds() > 0 {
				l.journal.Record(roundCommand(request.GetNodes(), response.GetRounds(), false)) // so much has happened
			}
			return err
		},
	})
	return response, err
}

// playRounds stops only between two rounds, lest packets stay composed and unsent.
func (l *Lab) playRounds(
	caller context.Context, senders []*fleet.Session, history *outcome.History,
	request *pb.RoundRequest, response *pb.RoundResponse,
) error {
	ctx := context.WithoutCancel(caller)
	s, err := stepping.New(ctx, l.fleet)
	if err != nil {
		return err
	}
	most := max(request.GetCount(), 1)
	if request.GetUntilStable() {
		most = mostRounds
	}

	for response.Rounds < most && (!request.GetUntilStable() || !response.GetStable()) {
		if err := caller.Err(); err != nil {
			return err
		}
		if err := s.RoundTogether(ctx, senders); err != nil {
			return err
		}
		response.Rounds++
		changed, err := history.AddRound(ctx)
		if err != nil {
			return err
		}
		response.Stable = !changed && !s.HasSessionsInProgress(senders)
	}
	response.Loops = history.Loops()
	return nil
}
