//go:build tools

package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"
)

// browser drives one tab of Chromium through the DevTools protocol, over a pipe.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	sent     int
	// seen counts the events of each name.
	seen map[string]int
}

type params = map[string]any

func newBrowser(t *testing.T) *browser {
	theirIn, commands, errIn := os.Pipe()
	replies, theirOut, errOut := os.Pipe()
	if errIn != nil || errOut != nil {
		t.Fatal(errIn, errOut)
	}
	command := exec.Command("chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		command.Args = append(command.Args, "--no-sandbox")
	}
	command.ExtraFiles = []*os.File{theirIn, theirOut}
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	theirIn.Close()
	theirOut.Close()
	t.Cleanup(func() {
		commands.Close() // which asks the browser to end
		timer := time.AfterFunc(time.Minute, func() { _ = command.Process.Kill() })
		defer timer.Stop()
		_ = command.Wait()
		replies.Close()
	})
	if err := replies.SetReadDeadline(time.Now().Add(5 * time.Minute)); err != nil {
		t.Fatal(err)
	}
	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies), seen: map[string]int{}}
	target := b.call("Target.createTarget", params{"url": "about:blank"})["targetId"]
	b.session = b.call("Target.attachToTarget", params{"targetId": target, "flatten": true})["sessionId"].(string)
	for _, domain := range []string{"Page", "Runtime", "Network"} {
		b.call(domain+".enable", params{})
	}
	return b
}

type reply struct {
	ID            int
	Method        string
	Result, Error params
}

func (b *browser) next() (r reply) {
	b.t.Helper()
	message, err := b.replies.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(message[:len(message)-1], &r)
	}
	if err != nil {
		b.t.Fatal("reading from Chromium: ", err)
	}
	b.seen[r.Method]++
	return r
}

func (b *browser) call(method string, with params) params {
	b.t.Helper()
	b.sent++
	request := params{"id": b.sent, "method": method, "params": with}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	message, _ := json.Marshal(request)
	if _, err := b.commands.Write(append(message, 0)); err != nil {
		b.t.Fatal(err)
	}
	for {
		if r := b.next(); r.Error != nil {
			b.t.Fatalf("%s: %v", method, r.Error)
		} else if r.ID == b.sent {
			return r.Result
		}
	}
}

// open shows a file in a window of that size.
func (b *browser) open(path string, width, height int, scripts bool) {
	b.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500})
	b.call("Emulation.setScriptExecutionDisabled", params{"value": !scripts})
	loads := b.seen["Page.loadEventFired"]
	b.call("Page.navigate", params{"url": "file://" + path})
	for b.seen["Page.loadEventFired"] == loads {
		b.next()
	}
}

// eval returns the value of an expression, in which one and all select elements.
func (b *browser) eval(expression string) any {
	b.t.Helper()
	result := b.call("Runtime.evaluate", params{"returnByValue": true,
		"expression": "{const one = s => document.querySelector(s), all = s => [...document.querySelectorAll(s)];" + expression + "}"})
	if result["exceptionDetails"] != nil {
		b.t.Fatalf("%s: %v", expression, result["result"])
	}
	return result["result"].(params)["value"]
}

func (b *browser) want(expression string, want any) {
	b.t.Helper()
	if got := b.eval(expression); fmt.Sprint(got) != fmt.Sprint(want) {
		b.t.Errorf("%s is %v, want %v", expression, got, want)
	}
}

// mouse sends those events to the middle of the first element that matches.
func (b *browser) mouse(selector string, events ...string) {
	b.t.Helper()
	at := b.eval(fmt.Sprintf("const r = one(%q).getBoundingClientRect(); [r.x + r.width / 2, r.y + r.height / 2]", selector)).([]any)
	for _, event := range events {
		b.call("Input.dispatchMouseEvent", params{"type": event, "x": at[0], "y": at[1], "button": "left", "clickCount": 1})
	}
}

func (b *browser) click(selector string) {
	b.mouse(selector, "mouseMoved", "mousePressed", "mouseReleased")
}

// nextChoice presses the down arrow in a menu.
func (b *browser) nextChoice(selector string) {
	b.eval(fmt.Sprintf("one(%q).focus()", selector))
	for _, event := range []string{"rawKeyDown", "keyUp"} {
		b.call("Input.dispatchKeyEvent", params{"type": event, "key": "ArrowDown", "windowsVirtualKeyCode": 40})
	}
}
