//go:build linux

package e2e_test

import (
	"bufio"
	"context"
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/riplab/riplab/controller/internal/testkit"
)

// serve starts `riplab ui`, and returns the address that it prints.
func (s shell) serve(flags ...string) string {
	cmd := s.command("ui " + strings.Join(flags, " "))
	output, err := cmd.StdoutPipe()
	testkit.Must(s.t, err)
	testkit.Must(s.t, cmd.Start())
	s.t.Cleanup(func() {
		testkit.Must(s.t, cmd.Process.Signal(syscall.SIGINT))
		testkit.Must(s.t, cmd.Wait())
	})
	address, err := bufio.NewReader(output).ReadString('\n')
	testkit.Must(s.t, err)
	return strings.TrimSpace(address)
}

// A browser fails its test on any error in its console.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T, address string) browser {
	testkit.Needs(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.NoSandbox,
		chromedp.WindowSize(1500, 900),
		chromedp.WSURLReadTimeout(testkit.Patience), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, endBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, endTab := chromedp.NewContext(ctx)
	b := browser{t, ctx}
	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for message, ended := range messages {
			if ended != nil {
				return
			}
			t.Error("in the console:", message)
		}
	}()
	t.Cleanup(func() { endTab(); endBrowser(); <-read })
	b.do(chromedp.Navigate(address))
	return b
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testkit.Must(b.t, chromedp.Do(b.ctx, actions...))
}

func evaluate[T any](b browser, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	testkit.Must(b.t, err)
	return value
}

func (b browser) await(condition string) {
	b.t.Helper()
	testkit.Eventually(b.t, func() error {
		if !evaluate[bool](b, "Boolean("+condition+")") {
			return fmt.Errorf("never true: %s", condition)
		}
		return nil
	})
}

func (b browser) awaitText(selector, text string) {
	b.t.Helper()
	b.await(
		fmt.Sprintf("document.querySelector(%q)?.textContent.includes(%q) && "+
			"!document.querySelector(%[1]q).closest('[hidden]')", selector, text))
}

// click uses the mouse, on the middle of an element.
func (b browser) click(selector string) {
	b.t.Helper()
	b.awaitText(selector, "")
	at := b.middle(selector)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (b browser) middle(selector string) [2]float64 {
	return evaluate[[2]float64](b, fmt.Sprintf(`{
		const element = document.querySelector(%q) ?? document.querySelector(".brand");
		element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2] }`, selector))
}

// open clicks until a card shows a text, since a packet may be passing over the spot.
func (b browser) open(selector, text string) {
	b.t.Helper()
	testkit.Eventually(b.t, func() error {
		if evaluate[bool](b, fmt.Sprintf(`!inspector.hidden && inspector.textContent.includes(%q)`, text)) {
			return nil
		}
		b.click(selector)
		return fmt.Errorf("no card says %q; the last says %q", text, evaluate[string](b, "inspector.textContent"))
	})
}

func (b browser) playToTheEnd() {
	b.awaitText("#condition", "1 of ")
	steps := evaluate[int](b, `Number(document.getElementById("condition").textContent.split(" ")[2])`)
	for step := 2; step <= steps; step++ {
		b.do(chromedp.KeyEvent(kb.ArrowRight))
		b.awaitText("#condition", fmt.Sprint(step, " of "))
	}
	b.await(`document.querySelector("[data-action=Next]").disabled`)
}
