// Package child runs a program that shares memory with this one and talks to it in lines.
// Whatever the program does, no call here blocks for long, and stopping it ends its own children.
package child

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"
)

const (
	longestLine = 4096
	// keptErrors is how many bytes of the program's standard error are kept, from its end.
	keptErrors = 1000
)

// Process is a running program. Each line that it prints must be answered before the next is read.
type Process struct {
	// Lines is closed when the program's output ends, or holds a line that is too long.
	Lines <-chan string

	input, output   *os.File
	replies         chan string
	stopped, exited chan struct{}
	kill            func()
	workers         sync.WaitGroup
	errors          tail
	// readError may be read once Lines is closed, and state once exited is.
	readError error
	state     *os.ProcessState
}

// Start runs a command with additions to the environment. The caller must call Stop.
func Start(command, environment []string) (*Process, error) {
	theirInput, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirInput.Close()
	output, theirOutput, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, input.Close())
	}
	defer theirOutput.Close()

	lines := make(chan string)
	p := &Process{
		Lines: lines, input: input, output: output,
		replies: make(chan string, 1), stopped: make(chan struct{}), exited: make(chan struct{}),
	}
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = append(os.Environ(), environment...), theirInput, theirOutput, &p.errors
	cmd.WaitDelay = 100 * time.Millisecond // its own children may hold standard error open
	started := make(chan error)
	p.workers.Go(func() { p.supervise(cmd, started) })
	if err := <-started; err != nil {
		return nil, errors.Join(err, input.Close(), output.Close())
	}
	p.workers.Go(func() { p.converse(lines) })
	return p, nil
}

func (p *Process) supervise(cmd *exec.Cmd, started chan<- error) {
	// Linux ties the program's life to the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	kill, err := startGroup(cmd)
	p.kill = sync.OnceFunc(kill)
	if started <- err; err != nil {
		return
	}
	_ = cmd.Wait() // the state says how it ended
	p.kill()
	p.state = cmd.ProcessState
	close(p.exited)
}

func (p *Process) converse(lines chan<- string) {
	defer close(lines)
	scanner := bufio.NewScanner(p.output)
	scanner.Buffer(nil, longestLine)
	for scanner.Scan() {
		select {
		case lines <- scanner.Text():
		case <-p.stopped:
			return
		}
		select {
		case reply := <-p.replies:
			_, _ = p.input.WriteString(reply + "\n") // a program that has gone shows in its output ending
		case <-p.stopped:
			return
		}
	}
	p.readError = scanner.Err()
}

// Reply answers the last line.
func (p *Process) Reply(line string) { p.replies <- line }

// Ending says what the program did, once Lines is closed.
func (p *Process) Ending() string {
	if errors.Is(p.readError, bufio.ErrTooLong) {
		return fmt.Sprintf("printed a line of more than %d bytes", longestLine)
	}
	if !p.exitsWithin(time.Second) {
		return "closed its output"
	}
	return fmt.Sprintf("ended (%v)", p.state)
}

func (p *Process) exitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

// Errors returns the end of what the program has written to standard error.
func (p *Process) Errors() string { return p.errors.String() }

// Stop closes the program's input, waits up to grace for it to leave, and kills what is left.
func (p *Process) Stop(grace time.Duration) {
	close(p.stopped)
	p.input.Close()
	p.exitsWithin(grace)
	p.kill()
	p.output.Close()
	p.workers.Wait()
}

// tail keeps the last bytes written to it.
type tail struct {
	mutex sync.Mutex
	text  []byte
}

func (t *tail) Write(data []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.text = append(t.text, data...)
	t.text = t.text[max(0, len(t.text)-keptErrors):]
	return len(data), nil
}

func (t *tail) String() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return strings.TrimSpace(strings.ToValidUTF8(string(t.text), ""))
}
