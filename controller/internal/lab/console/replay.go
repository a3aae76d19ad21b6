package console

import (
	"slices"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
)

// The journal holds only the lines that changed something. Each comes after the lines that lead to its mode, so that a
// saved script does not depend on the lines that are left out.

// noteConfigured adds a line that has edited the device. after is the session that the line has left.
func (call *Call) noteConfigured(answer ripconf.Reply, after *ripconf.Session) {
	call.isUnsettled = true
	if !call.isConfiguring && !after.IsHost {
		call.Replay, call.replayMode, call.isConfiguring = append(call.Replay, "configure terminal"), nil, true
	}
	if !slices.Equal(call.replayMode, answer.Entrances) {
		call.Replay = slices.Concat(call.Replay, slices.Repeat([]string{"exit"}, len(call.replayMode)),
			answer.Entrances)
	}
	if gist := answer.Gist(call.StandIn); gist != "" {
		call.Replay, call.replayMode = append(call.Replay, gist), after.Entrances()
	} else {
		call.replayMode = answer.Entrances
	}
}

// noteCommand adds a command such as `reload`.
func (call *Call) noteCommand(answer ripconf.Reply) {
	call.isUnsettled = true
	if call.isConfiguring {
		call.Replay, call.isConfiguring = append(call.Replay, "end"), false
	}
	call.Replay = append(call.Replay, strings.TrimPrefix(answer.Gist(call.StandIn), "do "))
}
