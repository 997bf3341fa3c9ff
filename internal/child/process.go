package child

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"
)

// keptErrors is how many bytes of the program's standard error are kept, from its end.
const keptErrors = 1000

// process is a peer that was started for the purpose.
type process struct {
	input, output stream
	exited        chan struct{}
	kill          func()
	errors        tail
	// state may be read once exited is closed.
	state *os.ProcessState
}

// start runs a command with additions to the environment.
func start(command []string, variables map[string]string) (*process, error) {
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

	p := &process{exited: make(chan struct{})}
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env = append(os.Environ(), hostVariable+"=", hostKeyVariable+"=") // the host is this process's alone
	for name, value := range variables {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = theirInput, theirOutput, &p.errors
	cmd.WaitDelay = 100 * time.Millisecond // its own children may hold standard error open
	started := make(chan error)
	go p.supervise(cmd, started)
	if err := <-started; err != nil {
		return nil, errors.Join(err, input.Close(), output.Close())
	}
	p.input, p.output = withDeadlines(input, output)
	return p, nil
}

func (p *process) supervise(cmd *exec.Cmd, started chan<- error) {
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

func (p *process) streams() (input, output stream) { return p.input, p.output }

func (p *process) ending() string {
	if !p.exitsWithin(time.Second) {
		return "closed its output"
	}
	return fmt.Sprintf("ended (%v)", p.state)
}

func (p *process) exitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

func (p *process) lastErrors() string { return p.errors.String() }

// stop closes the program's input, waits up to grace for it to leave, and kills what is left.
func (p *process) stop(grace time.Duration) {
	p.input.Close()
	p.exitsWithin(grace)
	p.kill()
	p.output.Close()
	<-p.exited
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
