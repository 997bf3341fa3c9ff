package child

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"example.com/saddlebench/internal/option"
)

const (
	longestLine = 4096
	// pollInterval is how often a link that waits looks at its patience, and calls Waiting.
	pollInterval = 10 * time.Millisecond
)

// A program has this long to leave by itself: more if all went well, as it may have files to write.
const (
	GraceWhenStopped = 100 * time.Millisecond
	GraceWhenDone    = 2 * time.Second
)

// stream is one direction of a link, or both.
type stream interface {
	io.ReadWriteCloser
	SetDeadline(t time.Time) error
}

// peer is the program at the other end of a link.
type peer interface {
	streams() (input, output stream)
	// ending says what the program did, once its output has ended.
	ending() string
	lastErrors() string
	stop(grace time.Duration)
}

// Link carries lines to and from a program, on the caller's own goroutine. Its errors are phrases
// that have the program as their subject.
type Link struct {
	// Waiting, if set, is called about every 10 ms during Send and Receive. It may panic.
	Waiting func()

	peer
	input, output stream
	read          func([]byte) (int, error)
	lines         *bufio.Scanner
	outgoing      []byte
	patience      float64
	renewed       time.Time
}

// impatience is the error of a link whose patience, in seconds, has run out.
type impatience float64

func (i impatience) Error() string {
	return fmt.Sprintf("made no progress in %g s, which is its option patience", float64(i))
}

// Ended is the error of a link whose program has gone.
type Ended string

func (e Ended) Error() string { return string(e) }

func newLink(p peer, patience float64) *Link {
	l := &Link{peer: p, patience: patience, renewed: time.Now()}
	l.input, l.output = p.streams()
	l.read, l.lines = eagerRead(l.output), bufio.NewScanner(patientReader{l})
	l.lines.Buffer(make([]byte, longestLine), longestLine)
	l.setDeadlines()
	return l
}

func (l *Link) setDeadlines() {
	deadline := time.Now().Add(pollInterval)
	_, _ = l.input.SetDeadline(deadline), l.output.SetDeadline(deadline) // a closed stream shows in its next use
}

// poll is what a passed deadline leads to.
func (l *Link) poll() error {
	l.setDeadlines()
	if l.Waiting != nil {
		l.Waiting()
	}
	if time.Since(l.renewed).Seconds() > l.patience {
		return impatience(l.patience)
	}
	return nil
}

// Renew starts the program's patience afresh.
func (l *Link) Renew() { l.renewed = time.Now() }

type patientReader struct{ *Link }

func (r patientReader) Read(buffer []byte) (int, error) {
	for {
		count, err := r.read(buffer)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return count, err
		}
		if err := r.poll(); err != nil {
			return 0, err
		}
	}
}

// Send writes a line. That the program has gone is no error here: it shows in Receive.
func (l *Link) Send(line string) error {
	l.outgoing = append(append(l.outgoing[:0], line...), '\n')
	for rest := l.outgoing; ; {
		count, err := l.input.Write(rest)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return nil
		}
		if err := l.poll(); err != nil {
			return err
		}
		rest = rest[count:]
	}
}

// Receive returns the program's next line. After an error the link is of no more use.
func (l *Link) Receive() (string, error) {
	received := l.lines.Scan()
	switch err := l.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("printed a line of more than %d bytes", longestLine)
	case err != nil && errors.As(err, new(impatience)):
		return "", err
	case !received:
		return "", Ended(l.ending())
	}
	return l.lines.Text(), nil
}

// Failure returns the message of a line by which a program says that it has failed.
func Failure(line string) (message string, failed bool) {
	if text, failed := strings.CutPrefix(line, "failed "); failed {
		return unescaper.Replace(strings.ToValidUTF8(text, "?")), true
	}
	return "", false
}

var unescaper = strings.NewReplacer(`\\`, `\`, `\n`, "\n")

// Greeting reads the first line of a program that speaks version 2, and returns the options that
// it says it uses.
func Greeting(line string) (used map[string]string, ok bool) {
	if line == "ready 2" {
		return nil, true
	}
	list, ok := strings.CutPrefix(line, "ready 2 ")
	spec, err := option.Parse("options:" + strings.ToValidUTF8(list, "?"))
	return spec.Options, ok && err == nil
}

// Blame completes the account of what the program did with the end of its standard error.
func (l *Link) Blame(deed string) string {
	if text := l.lastErrors(); text != "" {
		return deed + "; its standard error ends:\n" + text
	}
	return deed
}

// Stop ends the program's input, and gives a child process that long to leave before it is killed.
func (l *Link) Stop(grace time.Duration) { l.stop(grace) }
