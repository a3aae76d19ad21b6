package subject

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/riplab/riplab/controller/internal/course/grade"
)

const (
	// answerTime is how long a program may take over one line. The first line also covers its start.
	answerTime = 5 * time.Second
	startTime  = 15 * time.Second
	// lifeTime limits the graded program's total response time, over some thousands of answers.
	lifeTime = 2 * time.Minute
	// endTime is how long it may take to end by itself, and so to remove its temporary files.
	endTime = 300 * time.Millisecond

	longestAnswer = 1 << 20
	mostLogged    = 256 << 20
)

// A Process is one run of the program, which is one node.
type Process struct {
	program       Program
	cmd           *exec.Cmd
	input, output *os.File
	lines         *bufio.Scanner
	// log is its standard error.
	log grade.Tail
	// ended is closed once the program has ended and its log is complete.
	ended chan struct{}
	// stopCause is why the grader has stopped it.
	stopCause atomic.Pointer[Fault]
	forget    func() bool
	// answering is the time that it has taken so far.
	answering time.Duration
}

// Start runs a program. Ending the context kills it.
func Start(ctx context.Context, program Program) (*Process, error) {
	p := &Process{program: program, ended: make(chan struct{})}
	theirInput, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirInput.Close()
	output, theirOutput, err := os.Pipe()
	if err != nil {
		input.Close()
		return nil, err
	}
	defer theirOutput.Close()
	p.input, p.output = input, output
	p.lines = bufio.NewScanner(output)
	p.lines.Buffer(nil, longestAnswer)

	p.cmd, err = program.start(func(cmd *exec.Cmd) {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = theirInput, theirOutput, limitedLog{p}
		// Python orders its sets anew in each run, and then no seed would repeat a failure.
		cmd.Env = append([]string{"PYTHONHASHSEED=0"}, os.Environ()...)
		// A child of the program may keep its standard error open.
		cmd.WaitDelay = endTime
	})
	if err != nil {
		input.Close()
		output.Close()
		return nil, err
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState says how it ended
		killGroup(p.cmd.Process)
		close(p.ended)
		// A child that has left the group may keep the output open. What was printed can be read until then.
		time.AfterFunc(time.Second, func() { output.Close() })
	}()
	p.forget = context.AfterFunc(ctx, func() { p.stop(&Fault{Cause: "was interrupted", Slow: true}) })
	return p, nil
}

type limitedLog struct{ *Process }

func (l limitedLog) Write(text []byte) (int, error) {
	if l.log.Written() > mostLogged {
		l.stop(&Fault{Cause: "flooded its standard error, with more than 256 MiB", Slow: true})
	}
	return l.log.Write(text)
}

// stop kills the program, and ends any read or write that waits for it.
func (p *Process) stop(cause *Fault) {
	p.stopCause.CompareAndSwap(nil, cause)
	if !p.hasEndedWithin(0) {
		killGroup(p.cmd.Process)
	}
	p.input.Close()
	p.output.Close()
}

func (p *Process) hasEndedWithin(wait time.Duration) bool {
	select {
	case <-p.ended:
		return true
	default:
	}
	select {
	case <-p.ended:
		return true
	case <-time.After(wait):
		return false
	}
}

// Ask gives the program a line, and returns its answer. The error is a *Fault, and the program has then been killed.
func (p *Process) Ask(line Line) (Answer, error) {
	patience := answerTime
	if p.answering == 0 {
		patience = startTime
	}
	watchdog := time.AfterFunc(patience, func() {
		p.stop(&Fault{Slow: true, Cause: fmt.Sprintf(
			"hangs: no answer came in %.0f s. Every line needs one, if only {}, and the output must be flushed",
			patience.Seconds())})
	})
	defer watchdog.Stop()

	asked := time.Now()
	text, _ := json.Marshal(line) // its numbers are finite
	// A program that has stopped reading may still have printed why.
	_, _ = p.input.Write(append(text, '\n'))
	hasLine := p.lines.Scan()
	if !hasLine || p.stopCause.Load() != nil {
		return Answer{}, p.explainSilence()
	}
	p.answering += max(time.Since(asked), 1)
	if p.answering > lifeTime {
		p.stop(&Fault{Cause: "is too slow: its answers have taken 2 minutes in all", Slow: true})
		return Answer{}, p.fail("")
	}
	answer, err := ParseAnswer(p.lines.Bytes())
	if err != nil {
		return Answer{}, p.fail(err.Error())
	}
	return answer, nil
}

func (p *Process) explainSilence() *Fault {
	if errors.Is(p.lines.Err(), bufio.ErrTooLong) {
		return p.fail("flooded its output, with a line of more than 1 MiB")
	}
	if unfinished := p.lines.Text(); unfinished != "" {
		fault := p.fail("")
		fault.Cause = fmt.Sprintf("printed `%s` with no newline after it, and then %s", grade.Shorten(unfinished),
			fault.Cause)
		return fault
	}
	if !p.hasEndedWithin(time.Second) {
		return p.fail("closed its standard output, and gave no answer")
	}
	if p.cmd.ProcessState.Success() {
		return p.fail("ended with no answer. It must go on until its input ends")
	}
	return p.fail(fmt.Sprintf("crashed (%s)", p.program.ending(p.cmd.ProcessState)))
}

// fail stops the program. If it had been stopped before, that cause stands.
func (p *Process) fail(cause string) *Fault {
	p.stop(&Fault{Cause: cause})
	<-p.ended
	fault := *p.stopCause.Load()
	fault.LastLines = p.log.Lines()
	return &fault
}

// Close ends the program, and its children. It returns a *Fault if the program gave more answers than it had lines.
func (p *Process) Close() error {
	defer p.forget()
	if p.stopCause.Load() != nil {
		<-p.ended
		return nil
	}
	watchdog := time.AfterFunc(endTime, func() { p.stop(&Fault{}) })
	defer watchdog.Stop()
	p.input.Close()
	isAhead := p.hasSpareAnswer()
	<-p.ended
	p.output.Close()
	if !isAhead {
		return nil
	}
	return &Fault{
		Cause: "printed more answers than it was given lines. " +
			"Put all that is to be sent in one answer, and print debugging lines to standard error",
		LastLines: p.log.Lines(),
	}
}

// hasSpareAnswer reads the rest of the output. Words printed at the end are harmless, so only JSON counts.
func (p *Process) hasSpareAnswer() bool {
	defer func() { _, _ = io.Copy(io.Discard, p.output) }()
	for p.lines.Scan() {
		if line := bytes.TrimSpace(p.lines.Bytes()); bytes.HasPrefix(line, []byte("{")) && json.Valid(line) {
			return true
		}
	}
	return false
}
