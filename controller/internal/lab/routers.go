package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// answerTime is far more than a router takes to answer on a loaded machine.
const answerTime = time.Minute

type node struct {
	*runtime.Machine

	mu       sync.Mutex
	settings *config.Config // never changed in place; a restart uses it
	session  *session
}

// A session is a connection to one run of a router's process.
type session struct {
	routerpb.RouterClient
	node *node
	conn *grpc.ClientConn
	pid  int
}

func (n *node) config() *config.Config {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.settings
}

func (n *node) running() bool { return n.Daemon != nil && n.Daemon.Status().State == runtime.Running }

// api returns nil unless the node runs a riplab router now.
func (n *node) api() *session {
	if n.Role != topology.Router {
		return nil
	}
	now := n.Daemon.Status()
	if now.State != runtime.Running {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.session != nil && n.session.pid == now.PID {
		return n.session
	}
	if n.session != nil {
		n.session.conn.Close()
	}
	const buffer = 4096 // the default is 64 kB for each of a thousand routers
	// The target and the options are constants, so this cannot fail.
	conn, _ := grpc.NewClient("passthrough:///router", grpc.WithContextDialer(n.dial), grpc.WithIdleTimeout(0),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithReadBufferSize(buffer), grpc.WithWriteBufferSize(buffer))
	n.session = &session{RouterClient: routerpb.NewRouterClient(conn), node: n, conn: conn, pid: now.PID}
	return n.session
}

// dial keeps trying while a router that has just started opens its socket.
func (n *node) dial(ctx context.Context, _ string) (conn net.Conn, err error) {
	err = runtime.Await(ctx, func() (bool, error) {
		unixConn, err := n.Net.Dial(config.DefaultSocket)
		if err == nil {
			conn = unixConn
		} else if n.running() {
			return false, nil
		}
		return true, err
	})
	return conn, err
}

func (l *Lab) daemons() []*node {
	return slices.DeleteFunc(slices.Clone(l.nodes), func(n *node) bool { return n.Daemon == nil })
}

func sessionsOf(nodes []*node) []*session {
	var sessions []*session
	for _, n := range nodes {
		if s := n.api(); s != nil {
			sessions = append(sessions, s)
		}
	}
	return sessions
}

// ask calls on several routers at once. One that ends meanwhile is no error: its status tells of it.
func ask(ctx context.Context, sessions []*session, call func(context.Context, *session) error) error {
	return runtime.Each(sessions, func(s *session) error {
		ctx, cancel := context.WithTimeout(ctx, answerTime)
		defer cancel()
		err := call(ctx, s)
		if err == nil || s.hasEnded(ctx, err) {
			return nil
		}
		return status.Errorf(status.Code(err), "router %s: %s", s.node.Name, status.Convert(err).Message())
	})
}

// hasEnded allows for the news of a process's end coming after the error that it causes.
func (s *session) hasEnded(ctx context.Context, err error) bool {
	if status.Code(err) != codes.Unavailable {
		return s.node.api() != s
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	return runtime.Await(ctx, func() (bool, error) { return s.node.api() != s, nil }) == nil
}

// states are what routers said of themselves.
type states map[*session]*routerpb.State

// syncRouters returns when the routers have acted on all that has reached them.
func syncRouters(ctx context.Context, sessions []*session, request func(*session) *routerpb.SyncRequest) (states, error) {
	var mu sync.Mutex
	all := states{}
	err := ask(ctx, sessions, func(ctx context.Context, s *session) error {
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

func asItIs(*session) *routerpb.SyncRequest { return &routerpb.SyncRequest{} }

func (l *Lab) syncAll(ctx context.Context) (states, error) {
	return syncRouters(ctx, sessionsOf(l.nodes), asItIs)
}

// ReadRoutes joins the pages of a router's table.
func ReadRoutes(ctx context.Context, router routerpb.RouterClient, prefixes []string) ([]*routerpb.Route, error) {
	stream, err := router.ListRoutes(ctx, &routerpb.ListRoutesRequest{Prefixes: prefixes})
	var routes []*routerpb.Route
	for err == nil {
		var page *routerpb.ListRoutesResponse
		page, err = stream.Recv()
		routes = append(routes, page.GetRoutes()...)
	}
	if errors.Is(err, io.EOF) {
		return routes, nil
	}
	return nil, err
}

// FindRoutes is ReadRoutes, and also takes an address for the longest prefix that holds it.
func FindRoutes(ctx context.Context, router routerpb.RouterClient, destinations []string) ([]*routerpb.Route, error) {
	prefixes := slices.Clone(destinations)
	for i, text := range destinations {
		address, err := netip.ParseAddr(text)
		if err != nil || !address.Is4() {
			continue
		}
		prefixes[i] = text + "/32"
		routes, err := ReadRoutes(ctx, router, covering(netip.PrefixFrom(address, 32)))
		if err != nil {
			return nil, err
		}
		for _, route := range routes { // the longest comes last
			if route.GetChoice().GetReachable() {
				prefixes[i] = route.GetPrefix()
			}
		}
	}
	return ReadRoutes(ctx, router, prefixes)
}

// launch starts the node's daemon. A riplab router starts paused.
func (n *node) launch(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := n.Daemon.Start(runtime.Launch{Config: n.config().File(), Paused: true, Batch: true}); err != nil {
		return fmt.Errorf("cannot start %s: %w", n.Name, err)
	}
	return nil
}

// awaitReady returns when daemons that have been launched answer, or one has died.
func awaitReady(ctx context.Context, nodes []*node) error {
	if _, err := syncRouters(ctx, sessionsOf(nodes), asItIs); err != nil {
		return err
	}
	for _, n := range nodes {
		// A program of the lab's own is judged later.
		if now := n.Daemon.Status(); now.State == runtime.Dead && n.Role != topology.Program {
			return fmt.Errorf("%s %s", n.Name, n.describeDeath(now))
		}
	}
	return nil
}

func (n *node) describeDeath(now runtime.Status) string {
	text := "died (" + now.Failure + ")"
	if n.Role == topology.Program {
		text = fmt.Sprintf("is not running its router: `%s` %s, and must stay in the foreground",
			strings.Join(n.Container.Command, " "), now.Failure)
	}
	if lines := n.lastLog(); len(lines) > 0 {
		text += "; its log ends:\n    " + strings.Join(lines, "\n    ")
	}
	return text
}

// findRouters resolves names to nodes with a routing daemon. No names means all of them.
func (l *Lab) findRouters(names []string) ([]*node, error) {
	if len(names) == 0 {
		return l.daemons(), nil
	}
	var found []*node
	for _, name := range names {
		n, err := l.findNode(name)
		if err != nil {
			return nil, err
		}
		if err := checkRoutes(n.Node); err != nil {
			return nil, err
		}
		if !slices.Contains(found, n) {
			found = append(found, n)
		}
	}
	return found, nil
}

// findSession resolves a name to a riplab router that is running.
func (l *Lab) findSession(name string) (*session, error) {
	found, err := l.findRouters([]string{name})
	if err != nil {
		return nil, err
	}
	n := found[0]
	if s := n.api(); s != nil {
		return s, nil
	}
	if n.Role != topology.Router {
		return nil, refusef("%s runs %s, and this works only on riplab's own routers", n.Name, n.Role)
	}
	return nil, refusef("%s", n.absence())
}

// absence says why a daemon does not answer, and what to do.
func (n *node) absence() string {
	now := n.Daemon.Status()
	if now.State == runtime.Dead {
		return n.Name + " " + n.describeDeath(now)
	}
	if now.State == runtime.Running {
		return n.Name + " runs a daemon whose table riplab cannot read"
	}
	verb := "start"
	if now.State == runtime.Suspended {
		verb = "restart"
	}
	return fmt.Sprintf("%s is %s; `riplab node %s %[1]s` brings it back", n.Name, now.State, verb)
}
