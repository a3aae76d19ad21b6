// Package playground answers the page: it plays stories, and turns drawings, files and links into them.
//
// All that a visitor does is a line of a lecture script. So a Story is only text, and can be shared as a link or
// downloaded as a script. Going back starts the lab again and repeats the lines. Time runs by `tick`, on a paused
// lab, so a story has the same history on every runtime.
//
// Each call carries its whole story. The Service keeps only the last lab, to save repeating what is already done.
// `riplab ui` passes calls on by HTTP, and the site's engine from a worker; neither adds to what they mean.
package playground

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A Runtime starts the labs that stories play on.
type Runtime struct {
	// Start starts a lab, and returns the function that ends it. Only a simulated lab has a use for the seed.
	Start func(ctx context.Context, spec topology.Spec, seed uint64) (grpc.ClientConnInterface, func(), error)
	// Seed is the seed of the stories that have none.
	Seed uint64
	// Simulated is set if the labs have no kernel.
	Simulated bool
}

// Simulation is the Runtime whose labs are inside this process.
func Simulation(seed uint64) Runtime {
	start := func(ctx context.Context, spec topology.Spec, seed uint64) (grpc.ClientConnInterface, func(), error) {
		plan, err := spec.Plan()
		if err != nil {
			return nil, nil, err
		}
		lab, err := inprocess.Simulate(ctx, plan, seed)
		return lab, func() { lab.Close() }, err
	}
	return Runtime{Start: start, Seed: seed, Simulated: true}
}

// A Service answers one call at a time.
type Service struct {
	mu      sync.Mutex
	runtime Runtime
	// endLab ends the lab that is up, if one is. cursor is nil unless that lab can be taken further.
	endLab func()
	cursor *cursor
	hidden *hiddenStory
}

// New returns a Service that has no lab yet.
func New(runtime Runtime) *Service { return &Service{runtime: runtime} }

// Close ends its lab.
func (s *Service) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clear()
}

// LargestRequest has room for a file of 4 MiB, in base64.
const LargestRequest = 6 << 20

type handler func(s *Service, ctx context.Context, request []byte) (any, error)

func handle[Request, Result any](run func(*Service, context.Context, Request) (Result, error)) handler {
	return func(s *Service, ctx context.Context, body []byte) (any, error) {
		var request Request
		if err := json.Unmarshal(body, &request); err != nil {
			return nil, fmt.Errorf("the request cannot be read: %w", err)
		}
		return run(s, ctx, request)
	}
}

var handlers = map[string]handler{
	"catalog":  handle((*Service).catalog),
	"lecture":  handle((*Service).lecture),
	"exercise": handle((*Service).exercise),
	"play":     handle((*Service).play),
	"try":      handle((*Service).try),
	"ask":      handle((*Service).ask),
	"draw":     handle((*Service).draw),
	"build":    handle((*Service).build),
	"hunt":     handle((*Service).hunt),
	"check":    handle((*Service).check),
	"hint":     handle((*Service).hint),
	"answers":  handle((*Service).answers),
	"vectors":  handle((*Service).vectors),
	"read":     handle((*Service).read),
	"labfile":  handle((*Service).labFile),
	"script":   handle((*Service).script),
	"link":     handle((*Service).link),
	"follow":   handle((*Service).follow),
}

// Call carries out a request in JSON.
func (s *Service) Call(ctx context.Context, method string, request []byte) (any, error) {
	run, known := handlers[method]
	if !known {
		return nil, fmt.Errorf("the page may not call %s", method)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	result, err := run(s, ctx, request)
	if status.Code(err) == codes.Unavailable { // such as after `riplab down --all`; the story starts its lab again
		s.clear()
		return run(s, ctx, request)
	}
	return result, err
}

// Answer writes a result or a refusal as the page reads them.
func Answer(result any, err error) []byte {
	var text []byte
	if err == nil {
		text, err = json.Marshal(map[string]any{"result": result})
	}
	if err != nil {
		text, _ = json.Marshal(map[string]string{"error": status.Convert(err).Message()}) // only strings
	}
	return text
}
