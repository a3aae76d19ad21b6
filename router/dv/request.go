package dv

import (
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// A small request draws a large reply, so each link has an allowance of replies.
const replyBurst = 32

// largestReply is the most routes that are composed at once for a router. A larger table goes to its link, in parts.
const largestReply = 10_000

// takeRequest answers a query at once. A router's request waits for Transmit,
// so that the answer is as fresh as can be and a paused router stays silent.
func (l *link) takeRequest(m routing.Message) bool {
	r := l.router
	switch {
	case m.Version1 && !l.Classful():
		return true // RFC 2453 section 4.6: one that sends only version 2 does not answer version 1
	case !m.Query && (!l.getsUpdates() || l.Passive && !slices.Contains(l.Neighbors, m.Peer.Addr())):
		return true // RFC 2453 section 3.9.1: a silent router answers only queries
	case len(l.requests) >= replyBurst ||
		!l.replies.Take(r.now, replyBurst, time.Second/time.Duration(r.settings.ReplyRate)):
		// One update to the whole link serves any number of routers that start together.
		served := !m.Query && m.Kind == routing.TableRequest && r.settings.Triggered
		l.owesTable = l.owesTable || served
		return served
	case m.Query:
		l.answer(m)
	case m.Kind == routing.TableRequest && r.settings.Triggered && r.running && len(r.table.all) > largestReply:
		l.owesTable = true
	default:
		m.Entries = slices.Clone(m.Entries)
		l.requests = append(l.requests, m)
	}
	return true
}

func (l *link) answer(request routing.Message) {
	r := l.router
	r.markLeaked(r.changed)
	if request.Kind == routing.TableRequest {
		l.sendTableTo(request)
		return
	}
	// Single routes are for diagnosis, so split horizon does not hide them.
	entries := make([]routing.Entry, len(request.Entries))
	for i, asked := range request.Entries {
		entries[i] = routing.Entry{Prefix: asked.Prefix, Metric: r.infinity}
		if d := r.table.find(asked.Prefix); d != nil && d.choice.Reachable() && !d.private {
			entries[i].Metric, entries[i].Tag = d.choice.Metric, d.choice.Tag
		}
	}
	l.reply(request, entries)
}

// sendRequests sends the requests that we owe, and answers those that we have heard.
func (r *Router) sendRequests() {
	mayAsk := r.owesRequests() && r.asking.Spend(r.now)
	for _, l := range r.links {
		if mayAsk && l.owesRequest && l.asks() {
			l.broadcast(routing.TableRequest, nil, false)
		}
		l.owesRequest = l.owesRequest && l.asks() && !mayAsk
		for _, request := range l.requests {
			l.answer(request)
		}
		l.requests = nil
	}
}

// askAgain has a link's routers asked for their tables.
func (l *link) askAgain(now time.Duration) {
	l.owesRequest = true
	if l.circuit != nil {
		l.circuit.askAt = now
	}
}

func (l *link) asks() bool { return l.router.settings.Requests && l.getsUpdates() }

func (r *Router) owesRequests() bool {
	return slices.ContainsFunc(r.links, func(l *link) bool { return l.owesRequest && l.asks() })
}

func (r *Router) owesReplies() bool {
	return slices.ContainsFunc(r.links, func(l *link) bool { return len(l.requests) > 0 })
}
