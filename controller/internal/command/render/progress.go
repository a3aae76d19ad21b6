package render

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/charmbracelet/x/ansi"
)

// A Progress says what long work is doing. Quick work prints nothing.
type Progress struct {
	text atomic.Pointer[string]
	// Stop erases the line, and may be called again.
	Stop func()
}

// Progress starts reporting. If detail is not nil it is asked before each report, and used unless it is empty.
func (p *Printer) Progress(text string, detail func() string) *Progress {
	if p.Quiet {
		return &Progress{Stop: func() {}}
	}
	every := 5 * time.Second
	if p.Terminal {
		every = 400 * time.Millisecond
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	progress := &Progress{Stop: sync.OnceFunc(func() { close(stop); <-stopped })}
	progress.Set(text)
	go func() {
		defer close(stopped)
		ticker, began, last := time.NewTicker(every), time.Now(), ""
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
			case <-stop:
				if p.Terminal && last != "" {
					fmt.Fprint(p, "\r"+ansi.EraseLineRight)
				}
				return
			}
			text := *progress.text.Load()
			if detail != nil {
				if more := detail(); more != "" {
					text += ": " + more
				}
			}
			line := fmt.Sprintf("%.0fs %s", time.Since(began).Seconds(),
				strings.Join(strings.Fields(visible(text)), " "))
			if p.Terminal {
				fmt.Fprint(p, "\r"+ansi.Truncate(line, p.Width()-1, "…")+ansi.EraseLineRight)
			} else if text != last {
				p.Line("%s", line)
			}
			last = text
		}
	}()
	return progress
}

// Set changes what is reported.
func (p *Progress) Set(text string) { p.text.Store(&text) }
