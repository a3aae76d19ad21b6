package browser

import (
	"context"
	"encoding/json"
	"strings"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

type chromium struct{ ctx context.Context }

func startChromium(t Test, downloads string, options Options) (driver, error) {
	flags := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(Chromium), chromedp.NoSandbox,
		chromedp.DisableGPU, // an emulated one takes more time than the page
		// Its own address bar is made of web pages, which would start with each test.
		chromedp.Flag("disable-features", "Translate,WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI"),
		chromedp.WSURLReadTimeout(testkit.Patience), chromedp.StartTimeout(testkit.Patience),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("force-dark-mode", options.Dark),
		chromedp.Flag("force-prefers-reduced-motion", options.ReducedMotion))
	ctx, endBrowser := chromedp.NewExecAllocator(context.Background(), flags...)
	ctx, endTab := chromedp.NewContext(ctx)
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
	_, err := chromedp.CallBrowser(ctx, cdpbrowser.SetDownloadBehavior,
		cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
	return chromium{ctx}, err
}

func (c chromium) navigate(address string) error {
	return chromedp.Do(c.ctx, chromedp.Navigate(address))
}

func (c chromium) reload() error { return chromedp.Do(c.ctx, chromedp.Reload()) }

func (c chromium) evaluate(expression string) (json.RawMessage, error) {
	value, err := chromedp.Run(c.ctx, chromedp.Evaluate[any](expression, chromedp.EvalAwaitPromise))
	text, _ := json.Marshal(value) // it came as JSON
	return text, err
}

func (c chromium) pointer(from, to Point) error {
	if from == to {
		return chromedp.Do(c.ctx, chromedp.MouseClickXY(from[0], from[1]))
	}
	return chromedp.Do(c.ctx, chromedp.DragAndDropXY(from[0], from[1], to[0], to[1]))
}

var chromiumKeys = strings.NewReplacer(Backspace, kb.Backspace, TabKey, kb.Tab, Enter, kb.Enter, Escape, kb.Escape,
	Home, kb.Home, Left, kb.ArrowLeft, Up, kb.ArrowUp, Right, kb.ArrowRight, Down, kb.ArrowDown, Delete, kb.Delete)

func (c chromium) keys(keys string) error {
	return chromedp.Do(c.ctx, chromedp.KeyEvent(chromiumKeys.Replace(keys)))
}

func (c chromium) tabBack() error {
	return chromedp.Do(c.ctx, chromedp.KeyEvent(kb.Tab, chromedp.KeyModifiers(kb.ModifierShift)))
}

func (c chromium) resize(width, height int) error {
	return chromedp.Do(c.ctx, chromedp.EmulateViewport(int64(width), int64(height)))
}

func (c chromium) screenshot() ([]byte, error) {
	return chromedp.Run(c.ctx, chromedp.CaptureScreenshot())
}
