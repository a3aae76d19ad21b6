package cli

import (
	"context"
	"math"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// These say how long a command may go on after Ctrl-C or SIGTERM.
const (
	// promptly is the time left after a signal to a command that only computes, and so has nothing to undo.
	promptly = 300 * time.Millisecond
	// cleanUpTime is the time left to a command that must end a lab or a program, or restore a terminal. A second
	// signal cuts the time short.
	cleanUpTime = 15 * time.Second
	// unlimited is the time left to a command that must not be stopped halfway, or that passes signals on.
	unlimited = time.Duration(math.MaxInt64)
)

// allowForCleanUp lengthens the time that the command may go on after an interruption.
func (a *app) allowForCleanUp(span time.Duration) {
	if span > time.Duration(a.cleanUp.Load()) {
		a.cleanUp.Store(int64(span))
	}
}

// endOnSignal ends the command's context at the first signal, and the process if the command does not return in time.
func (a *app) endOnSignal(interrupt context.CancelCauseFunc) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	go func() {
		<-signals
		interrupt(nil)
		<-time.After(promptly)
		allowed := time.Duration(a.cleanUp.Load())
		if allowed == unlimited {
			return
		}
		select {
		case <-time.After(allowed):
		case <-signals:
		}
		a.Log.Line("riplab: interrupted")
		os.Exit(exitError)
	}()
}
