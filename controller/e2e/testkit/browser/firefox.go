package browser

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/net/websocket"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// firefox is driven by WebDriver BiDi, which it speaks itself.
type firefox struct {
	t       Test
	socket  *websocket.Conn
	calls   int
	context string
}

type object = map[string]any

const origin = "http://127.0.0.1"

func writeProfile(folder, downloads string, options Options) error {
	flag := map[bool]int{true: 1}
	var text strings.Builder
	for name, value := range (object{
		"network.dns.disabled": true, "network.proxy.type": 0, "network.trr.mode": 5,
		"browser.download.folderList": 2, "browser.download.dir": downloads,
		"browser.download.alwaysOpenPanel": false,
		"ui.systemUsesDarkTheme":           flag[options.Dark], "ui.prefersReducedMotion": flag[options.ReducedMotion],
	}) {
		fmt.Fprintf(&text, "user_pref(%q, %#v);\n", name, value)
	}
	return os.WriteFile(filepath.Join(folder, "user.js"), []byte(text.String()), 0o600)
}

func startFirefox(t Test, downloads string, options Options) (driver, error) {
	profile := t.TempDir()
	cmd := exec.Command(Firefox, "--headless", "--no-remote", "--profile", profile,
		"--remote-debugging-port", "0", "--remote-allow-origins", origin)
	cmd.Env = append(os.Environ(), "HOME="+profile, "MOZ_DISABLE_NONLOCAL_CONNECTIONS=1")
	if err := cmp.Or(writeProfile(profile, downloads, options), cmd.Start()); err != nil {
		return nil, err
	}
	f := &firefox{t: t}
	t.Cleanup(func() {
		// Killed, it would leave helpers that still write to the profile.
		if f.socket == nil || f.call("browser.close", object{}, nil) != nil {
			_ = cmd.Process.Kill()
		}
		_ = cmd.Wait()
	})
	err := testkit.Await(func() error {
		var server struct {
			Port int `json:"ws_port"`
		}
		text, err := os.ReadFile(filepath.Join(profile, "WebDriverBiDiServer.json"))
		if err = cmp.Or(err, json.Unmarshal(text, &server)); err == nil {
			f.socket, err = websocket.Dial(fmt.Sprintf("ws://127.0.0.1:%d/session", server.Port), "", origin)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var tab struct{ Context string }
	err = cmp.Or(f.call("session.new", object{"capabilities": object{}}, nil),
		f.call("session.subscribe", object{"events": []string{"log.entryAdded"}}, nil),
		f.call("browsingContext.create", object{"type": "tab"}, &tab))
	f.context = tab.Context
	return f, err
}

// call also reads the events that come before its answer.
func (f *firefox) call(method string, params object, result any) error {
	f.calls++
	err := cmp.Or(f.socket.SetDeadline(time.Now().Add(testkit.Patience)),
		websocket.JSON.Send(f.socket, object{"id": f.calls, "method": method, "params": params}))
	for err == nil {
		var message struct {
			ID            int
			Type, Message string
			Result        json.RawMessage
			Params        struct{ Text string }
		}
		switch err = websocket.JSON.Receive(f.socket, &message); {
		case message.Type == "event":
			f.t.Error("in the console:", message.Params.Text)
		case message.Type == "error":
			return fmt.Errorf("%s: %s", method, message.Message)
		case message.ID == f.calls && result == nil:
			return nil
		case message.ID == f.calls:
			return json.Unmarshal(message.Result, result)
		}
	}
	return err
}

func (f *firefox) navigate(address string) error {
	return f.call("browsingContext.navigate", object{"context": f.context, "url": address, "wait": "complete"}, nil)
}

func (f *firefox) reload() error {
	return f.call("browsingContext.reload", object{"context": f.context, "wait": "complete"}, nil)
}

// A remoteValue is BiDi's notation. Tests ask only for single values, and arrays of them.
type remoteValue struct {
	Type  string
	Value json.RawMessage
}

func (v remoteValue) plain() any {
	var items []remoteValue
	if v.Type != "array" || json.Unmarshal(v.Value, &items) != nil {
		return v.Value
	}
	values := make([]any, len(items))
	for i, item := range items {
		values[i] = item.plain()
	}
	return values
}

func (f *firefox) evaluate(expression string) (json.RawMessage, error) {
	var answer struct {
		Result           remoteValue
		ExceptionDetails *struct{ Text string }
	}
	err := f.call("script.evaluate",
		object{"expression": expression, "target": object{"context": f.context}, "awaitPromise": true}, &answer)
	if err == nil && answer.ExceptionDetails != nil {
		err = errors.New(answer.ExceptionDetails.Text)
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(answer.Result.plain())
}

func (f *firefox) perform(device string, actions []object) error {
	source := object{"type": device, "id": device, "actions": actions}
	return f.call("input.performActions", object{"context": f.context, "actions": []object{source}}, nil)
}

func (f *firefox) pointer(from, to Point) error {
	move := func(at Point) object { return object{"type": "pointerMove", "x": int(at[0]), "y": int(at[1])} }
	return f.perform("pointer",
		[]object{move(from), {"type": "pointerDown", "button": 0}, move(to), {"type": "pointerUp", "button": 0}})
}

func (f *firefox) keys(keys string) error {
	var actions []object
	for _, key := range keys {
		actions = append(actions,
			object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	return f.perform("key", actions)
}

func (f *firefox) tabBack() error {
	const shift = "\ue008"
	return f.perform("key", []object{
		{"type": "keyDown", "value": shift}, {"type": "keyDown", "value": TabKey},
		{"type": "keyUp", "value": TabKey}, {"type": "keyUp", "value": shift},
	})
}

func (f *firefox) resize(width, height int) error {
	return f.call("browsingContext.setViewport",
		object{"context": f.context, "viewport": object{"width": width, "height": height}}, nil)
}

func (f *firefox) screenshot() ([]byte, error) {
	var picture struct{ Data []byte }
	err := f.call("browsingContext.captureScreenshot", object{"context": f.context}, &picture)
	return picture.Data, err
}
