package fleet

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/runtime"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// AnswerTime is far more than a router takes to answer on a loaded machine.
const AnswerTime = time.Minute

// A Session is one run of a node's router.
type Session struct {
	runtime.Router
	Node *Node
}

// SessionsOf returns the sessions of the given nodes that run a riplab router now.
func SessionsOf(nodes []*Node) []*Session {
	var sessions []*Session
	for _, n := range nodes {
		if s := n.Session(); s != nil {
			sessions = append(sessions, s)
		}
	}
	return sessions
}

// Sessions returns the session of every riplab router that runs now.
func (f *Fleet) Sessions() []*Session { return SessionsOf(f.Nodes) }

// Ask calls on several routers at once. One that ends meanwhile is no error: its status tells of it.
func (f *Fleet) Ask(ctx context.Context, sessions []*Session, call func(context.Context, *Session) error) error {
	return f.Network.Each(len(sessions), func(i int) error {
		s := sessions[i]
		ctx, cancel := f.Network.WithTimeout(ctx, AnswerTime)
		defer cancel()
		err := call(ctx, s)
		if err == nil || s.Node.Session() != s || status.Code(err) == codes.Unavailable && f.AwaitEnd(ctx, s) {
			return nil
		}
		return status.Errorf(status.Code(err), "router %s: %s", s.Node.Name, status.Convert(err).Message())
	})
}

// AwaitEnd reports whether a router that no longer answers has ended. That news may come after the error.
func (f *Fleet) AwaitEnd(ctx context.Context, s *Session) bool {
	ctx, cancel := f.Network.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	return f.Network.Await(ctx, func() (bool, error) { return s.Node.Session() != s, nil }) == nil
}

// States are what routers said of themselves.
type States map[*Session]*routerpb.State

// Sessions lists the routers in the plan's order.
func (s States) Sessions() []*Session {
	return slices.SortedFunc(maps.Keys(s), func(a, b *Session) int { return a.Node.Index - b.Node.Index })
}

// Sync returns when the routers have acted on every packet that has reached them.
func (f *Fleet) Sync(
	ctx context.Context, sessions []*Session, request func(*Session) *routerpb.SyncRequest,
) (States, error) {
	var mu sync.Mutex
	all := States{}
	err := f.Ask(ctx, sessions, func(ctx context.Context, s *Session) error {
		response, err := s.Sync(ctx, request(s))
		if err == nil {
			mu.Lock()
			defer mu.Unlock()
			all[s] = response.GetState()
		}
		return err
	})
	return all, err
}

func asItIs(*Session) *routerpb.SyncRequest { return &routerpb.SyncRequest{} }

// SyncAll is Sync for every router.
func (f *Fleet) SyncAll(ctx context.Context) (States, error) {
	return f.Sync(ctx, f.Sessions(), asItIs)
}
