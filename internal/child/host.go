package child

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"strconv"
	"time"
)

// A host is a program that has started this one, and serves functions of its own over a socket.
// That is how the Python package offers functions which exist only in a script or a notebook.
const (
	// hostVariable holds the path of a Unix socket, or a port on this machine's loopback address.
	hostVariable = "SADDLEBENCH_HOST"
	// hostKeyVariable holds a secret, by which the host tells this process from others.
	hostKeyVariable = "SADDLEBENCH_HOST_KEY"
	hostedVariable  = "SADDLEBENCH_HOSTED"
)

// HostLeaves returns a channel that is closed when the host writes to standard input or closes
// it, which it does to interrupt the command and when it dies. Without a host it is nil.
func HostLeaves() <-chan struct{} {
	if os.Getenv(hostVariable) == "" {
		return nil
	}
	left := make(chan struct{})
	go func() {
		_, _ = os.Stdin.Read(make([]byte, 1)) // any outcome means the same
		close(left)
	}()
	return left
}

func checkHost(name string) error {
	if os.Getenv(hostVariable) == "" {
		return fmt.Errorf("%s is a function of the program that wrote this suite; run that program again", name)
	}
	return nil
}

// hosted is a peer within the host.
type hosted struct{ socket }

type socket interface {
	stream
	CloseWrite() error
}

// dial asks the host for one of its functions, and sends what a process would find in its environment.
func dial(name string, variables map[string]string) (*hosted, error) {
	network, address := "unix", os.Getenv(hostVariable)
	if _, err := strconv.ParseUint(address, 10, 16); err == nil {
		network, address = "tcp", net.JoinHostPort("127.0.0.1", address)
	}
	connection, err := net.Dial(network, address)
	if err != nil {
		return nil, err
	}
	hello := map[string]string{hostedVariable: name, hostKeyVariable: os.Getenv(hostKeyVariable)}
	maps.Copy(hello, variables)
	if err := json.NewEncoder(connection).Encode(hello); err != nil {
		return nil, errors.Join(err, connection.Close())
	}
	return &hosted{connection.(socket)}, nil
}

func (h *hosted) streams() (input, output stream) { return h.socket, h.socket }
func (h *hosted) ending() string                  { return "closed its connection" }
func (h *hosted) lastErrors() string              { return "" }

// stop waits for the host to hang up, however long: it cannot be killed, and while its function
// still computes it would disturb the timing of the next run.
func (h *hosted) stop(time.Duration) {
	if h.CloseWrite() == nil && h.SetDeadline(time.Time{}) == nil {
		_, _ = io.Copy(io.Discard, h.socket) // an error is a hang-up too
	}
	h.Close()
}
