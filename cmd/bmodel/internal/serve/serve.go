// Package serve keeps one model and its chains alive for another program, such as the R package. Requests
// come on a pipe and replies go to files, which is all that base R can do on every system. docs/engine.md
// gives the protocol.
package serve

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
	"github.com/bmodel/bmodel/internal/version"
)

// protocol rises with any change that an older client would misread.
const protocol = "1"

// The files of the folder. The client writes the first three.
const (
	modelFile    = "model"
	inputFile    = "input"
	logFile      = "log"
	replyFile    = "reply"
	valuesFile   = "values"
	progressFile = "progress"
	partFile     = "part"
)

type server struct {
	dir       string
	readFlags FlagReader
	model     *model
	quit      context.CancelFunc
}

// A task is a request, with the context that a later stop ends.
type task struct {
	request
	ctx  context.Context
	stop context.CancelFunc
}

// Serve answers requests until they end, one says quit, or ctx ends. Work in hand is then dropped, since
// nobody is left to want it.
func Serve(ctx context.Context, requests io.Reader, dir string, readFlags FlagReader) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	s := &server{dir: dir, readFlags: readFlags, quit: quit}
	tasks, ended := make(chan task), make(chan error, 1)
	go func() {
		defer quit()
		listen(ctx, bufio.NewReader(requests), tasks)
	}()
	go func() { ended <- s.answerAll(tasks) }()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		// Chains stop within a step, and close their file, which Windows could not remove otherwise. Compiling does not stop.
		select {
		case err = <-ended:
		case <-time.After(200 * time.Millisecond):
		}
	}
	// After a failure the folder stays, so that the client can read the log.
	if ctx.Err() == nil && err != nil {
		return err
	}
	s.tidy()
	return nil
}

func (s *server) answerAll(tasks <-chan task) error {
	for t := range tasks {
		if err := s.answer(t); err != nil {
			return err
		}
	}
	return nil
}

func listen(ctx context.Context, from *bufio.Reader, tasks chan<- task) {
	defer close(tasks)
	last := task{stop: func() {}}
	for {
		r, err := readRequest(from)
		if err != nil || r.operation() == "quit" {
			return
		}
		if r.operation() == "stop" {
			last.stop()
			continue
		}
		last.request = r
		last.ctx, last.stop = context.WithCancel(ctx)
		select {
		case tasks <- last:
		case <-ctx.Done():
			return
		}
	}
}

// tidy removes only the protocol's own files, so a folder given by mistake loses nothing else.
func (s *server) tidy() {
	// A task that is just ending may write a file between the two steps.
	for range 3 {
		for _, name := range []string{modelFile, inputFile, logFile, replyFile, valuesFile, progressFile, partFile} {
			os.Remove(s.path(name))
		}
		if os.Remove(s.dir) == nil {
			return
		}
	}
}

func (s *server) path(name string) string { return filepath.Join(s.dir, name) }

// answer returns an error only if it cannot reply at all.
func (s *server) answer(t task) error {
	defer t.stop()
	r := &reply{numbers: numberFile{path: s.path(valuesFile)}}
	err := s.perform(t.ctx, t.request, r)
	if err == nil {
		err = r.numbers.finish()
	}
	if err != nil {
		r.numbers.discard()
		r = new(reply)
		r.addFailure(err)
	}
	if s.model != nil && s.model.live.IsWarm() {
		r.add("warm")
	}
	os.Remove(s.path(progressFile))
	if err := os.WriteFile(s.path(partFile), []byte(r.text.String()), 0o600); err != nil {
		return err
	}
	return system.Rename(s.path(partFile), s.path(replyFile))
}

func (s *server) perform(ctx context.Context, q request, r *reply) (err error) {
	defer diag.Recover(&err)
	switch operation := q.operation(); {
	case operation == "hello":
		if pid, err := q.count("client", 1); err == nil {
			go whenEnded(pid, s.quit)
		}
		r.add("protocol", protocol)
		r.add("version", version.String())
		return nil
	case operation == "pixels":
		return decodeFigure(s.path(inputFile), r)
	case operation == "fit":
		return s.fit(ctx, q, r)
	case operation == "open":
		s.model = nil // so that its memory can serve the next
		s.model, err = s.open(ctx, q, r)
		return err
	case s.model == nil:
		return fmt.Errorf("%s needs a model; send open first", operation)
	case operation == "data":
		s.model.describeData(r)
		return nil
	case operation == "update":
		return s.model.update(ctx, q, r)
	case operation == "monitor":
		return s.model.monitor(q, r)
	case operation == "sample":
		return s.model.sample(ctx, q, r)
	default:
		return fmt.Errorf("there is no request %q in protocol %s", operation, protocol)
	}
}

// showProgress is a courtesy, so a failure to write is no fault.
func (s *server) showProgress(stage string, fraction float64) {
	_ = os.WriteFile(s.path(progressFile), []byte(stage+"\t"+strconv.FormatFloat(fraction, 'f', 3, 64)+"\n"), 0o600)
}
