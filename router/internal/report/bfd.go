package report

import (
	"time"

	"github.com/sirupsen/logrus"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/liveness"
)

// BFDChanged tells of a session that has come up or gone down. now is the protocol's time.
func (r *Reporter) BFDChanged(event liveness.Event, now time.Duration) {
	if !event.IsNewState {
		return
	}
	session := BFDMessage(r.links.Names, event.Status, now)
	fields := logrus.Fields{"interface": session.GetInterface(), "neighbour": session.GetAddress()}
	switch {
	case event.State == bfd.Init:
		return // it is only a step on the way up
	case event.State == bfd.Up:
		r.Log.Info("BFD session up", fields)
	case event.Failure:
		r.Counters.BFDFailures++
		fields["why"] = session.GetReason()
		r.Log.Warn("BFD session failed, so the neighbour's routes are dropped", fields)
	case event.State == bfd.AdminDown || event.RemoteState == bfd.AdminDown:
		r.Log.Info("BFD session stopped on purpose", fields)
	default:
		return // it had not come up
	}
	r.publish(always, func(watched *pb.WatchResponse) { watched.Event = &pb.WatchResponse_Bfd{Bfd: session} })
}

// BFDMessage puts a session in the API's terms.
func BFDMessage(names iface.Names, s liveness.Status, now time.Duration) *pb.BfdSession {
	session := &pb.BfdSession{
		Interface: names[s.Interface], Address: s.Gateway.String(), State: s.State.String(),
		Failed: s.HasFailed, Failures: s.Failures, InStateFor: durationpb.New(max(now-s.Since, 0)),
		TransmitInterval: durationpb.New(s.TransmitInterval), DetectionTime: durationpb.New(s.DetectionTime),
	}
	switch {
	case s.State == bfd.Up:
	case s.State == bfd.AdminDown:
		session.Reason = "stopped"
	case s.RemoteState == bfd.AdminDown:
		session.Reason = "neighbour-stopped"
	case s.State == bfd.Init:
		session.Reason = "not-heard-back"
	case s.HasFailed && s.Diagnostic == bfd.NeighborSignaledDown:
		session.Reason = "neighbour-down"
	case s.HasFailed:
		session.Reason = "timed-out"
	default:
		session.Reason = "no-answer"
	}
	return session
}
