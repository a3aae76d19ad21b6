// Package drift shows how routers' update timers fall into step, by running the engine's timers in simulated time.
//
// The model is Floyd and Jacobson's ("The Synchronization of Periodic Routing Messages", 1994).
// All routers share a wire.
// Each restarts its timer only when it has processed its own update and any that arrived meanwhile.
package drift

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
)

const samples = 12

// Run starts a router with each configuration, at random moments, and samples a span of time evenly.
// A sample is the largest group that spoke together in the last round. The same arguments give the same result.
func Run(ctx context.Context, configs []*config.Config, span, processing time.Duration) ([]*pb.DriftSample, error) {
	random := rand.New(rand.NewPCG(1, 0))
	var routers []*dv.Router
	for _, cfg := range configs {
		routers = append(routers,
			dv.New(time.Duration(random.Int64N(int64(cfg.Settings().Update))), cfg, random.Uint64()))
	}
	groupOf := map[*dv.Router]int{}
	var result []*pb.DriftSample
	for len(result) < samples && ctx.Err() == nil {
		slices.SortStableFunc(routers, func(a, b *dv.Router) int { return cmp.Compare(a.Deadline(), b.Deadline()) })
		if at := span * time.Duration(len(result)+1) / samples; routers[0].Deadline() > at {
			largest := slices.MaxFunc(routers, func(a, b *dv.Router) int { return groupOf[a] - groupOf[b] })
			result = append(result, &pb.DriftSample{Seconds: at.Seconds(), InStep: uint32(groupOf[largest])})
			continue
		}
		size, busyUntil := 0, routers[0].Deadline()
		for size < len(routers) && routers[size].Deadline() <= busyUntil {
			size, busyUntil = size+1, busyUntil+processing
		}
		for _, r := range routers[:size] {
			r.Expire(busyUntil)
			r.Transmit(busyUntil)
			groupOf[r] = size
		}
	}
	return result, ctx.Err()
}
