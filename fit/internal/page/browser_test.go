//go:build unix

package page

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// A browser is one tab of headless Chromium, driven by its DevTools protocol over a pipe.
type browser struct {
	t       *testing.T
	to      *os.File
	from    *bufio.Reader
	session string
	calls   int
	events  []message
}

type message struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func (b *browser) check(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "google-chrome", "chromium-browser"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("Chromium is not installed")
	return ""
}

// startBrowser starts Chromium with no way to reach the network, saving downloads in a folder.
func startBrowser(t *testing.T, downloads string) *browser {
	cmd := exec.Command(findChromium(t), "--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--disable-extensions",
		"--disable-background-networking", "--disable-component-update", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--remote-debugging-pipe", "--user-data-dir="+t.TempDir(), "about:blank")
	b := &browser{t: t}
	commands, to, err := os.Pipe()
	b.check(err)
	from, replies, err := os.Pipe()
	b.check(err)
	b.check(from.SetReadDeadline(time.Now().Add(5 * time.Minute)))
	// Wait returns once every child has closed this, and so has stopped writing to the folder.
	cmd.Stderr, cmd.ExtraFiles = new(strings.Builder), []*os.File{commands, replies}
	b.check(cmd.Start())
	commands.Close()
	replies.Close()
	t.Cleanup(func() {
		to.Close() // which ends the browser
		if err := cmd.Wait(); err != nil || t.Failed() {
			t.Log(err, cmd.Stderr)
		}
		from.Close()
	})
	b.to, b.from = to, bufio.NewReader(from)

	var tab struct{ TargetID, SessionID string }
	b.call("Browser.setDownloadBehavior", fmt.Sprintf(`{"behavior": "allow", "downloadPath": %q, "eventsEnabled": true}`, downloads))
	b.check(json.Unmarshal(b.call("Target.createTarget", `{"url": "about:blank"}`), &tab))
	b.check(json.Unmarshal(b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, tab.TargetID)), &tab))
	b.session = tab.SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", "{}")
	}
	return b
}

func (b *browser) next() (m message) {
	text, err := b.from.ReadBytes(0)
	b.check(err)
	b.check(json.Unmarshal(text[:len(text)-1], &m))
	if m.Method != "" {
		b.events = append(b.events, m)
	}
	if m.Method == "Page.javascriptDialogOpening" {
		b.t.Fatalf("the page opened a dialog: %s", m.Params)
	}
	return m
}

func (b *browser) call(method, params string) json.RawMessage {
	b.calls++
	_, err := fmt.Fprintf(b.to, `{"id": %d, "sessionId": %q, "method": %q, "params": %s}`+"\x00", b.calls, b.session, method, params)
	b.check(err)
	for {
		if m := b.next(); m.ID == b.calls && m.Error == nil {
			return m.Result
		} else if m.ID == b.calls {
			b.t.Fatalf("%s: %s", method, m.Error)
		}
	}
}

// await runs an action, and waits for an event that holds the text.
func (b *browser) await(event, text string, action func()) {
	seen := len(b.events)
	for action(); ; seen++ {
		for seen == len(b.events) {
			b.next()
		}
		if m := b.events[seen]; m.Method == event && strings.Contains(string(m.Params), text) {
			return
		}
	}
}

// evaluate returns the value of some JavaScript as text.
func (b *browser) evaluate(script string) string {
	var reply struct {
		Result           struct{ Value string }
		ExceptionDetails json.RawMessage
	}
	b.check(json.Unmarshal(b.call("Runtime.evaluate", fmt.Sprintf(`{"expression": %q, "userGesture": true}`, "String("+script+")")), &reply))
	if reply.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", script, reply.ExceptionDetails)
	}
	return reply.Result.Value
}
