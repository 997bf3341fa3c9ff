//go:build gpu

package cuda

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"
	"unsafe"

	"gorgonia.org/cu"

	"example.com/saddlebench/internal/compiler"
	target "example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

// mostSweeps is the number of element-wise kernels that a card keeps: far more than one run uses.
const mostSweeps = 512

// code is the kernels that have been compiled for a card.
type code struct {
	// sweeps has the element-wise kernels by their digests, and entries the hand-written ones by name.
	sweeps  map[[sha256.Size]byte]*sweep
	entries map[string]unsafe.Pointer
	modules []cu.Module // of the entries
	// uses counts the look-ups of sweeps.
	uses      int64
	compiling time.Duration
}

type sweep struct {
	*target.Program
	module   cu.Module
	function unsafe.Pointer
	lastUse  int64
}

func newCode() code {
	return code{sweeps: map[[sha256.Size]byte]*sweep{}, entries: map[string]unsafe.Pointer{}}
}

func (c *card) Compiling() time.Duration { return c.compiling }

func (c *card) Prepare(k *kernels.Kernel) error {
	return c.on("compiling "+k.Name, func() error {
		_, err := c.sweepOf(k)
		return err
	})
}

// whileIdle counts work as compilation. Kernels that ran meanwhile would go untimed, so it waits for them first.
func (c *card) whileIdle(work func() error) error {
	if err := cu.Synchronize(); err != nil {
		return err
	}
	start := time.Now()
	err := work()
	c.compiling += time.Since(start)
	return err
}

func (c *card) sweepOf(k *kernels.Kernel) (*sweep, error) {
	digest := compiler.Digest(k)
	if c.sweeps[digest] == nil {
		if err := c.whileIdle(func() error { return c.loadSweep(k) }); err != nil {
			return nil, err
		}
	}
	s := c.sweeps[digest]
	c.uses++
	s.lastUse = c.uses
	return s, nil
}

func (c *card) loadSweep(k *kernels.Kernel) (err error) {
	if len(c.sweeps) >= mostSweeps {
		if err := c.dropStalest(); err != nil {
			return err
		}
	}
	s := &sweep{Program: target.Compile(compiler.Definition(k))}
	if s.module, err = compile(s.Text); err != nil {
		return err
	}
	if s.function, err = function(s.module, s.Entry); err != nil {
		_ = s.module.Unload()
		return err
	}
	s.Text = ""
	c.sweeps[compiler.Digest(k)] = s
	return nil
}

func (c *card) dropStalest() error {
	var stalest *sweep
	var key [sha256.Size]byte
	for digest, s := range c.sweeps {
		if stalest == nil || s.lastUse < stalest.lastUse {
			stalest, key = s, digest
		}
	}
	delete(c.sweeps, key)
	return stalest.module.Unload()
}

// written names the hand-written modules that the backend uses.
var written = []string{"sparse", "batch", "dense", "rate"}

// entryOf returns a hand-written kernel.
func (c *card) entryOf(name string) (unsafe.Pointer, error) {
	if c.entries[name] != nil {
		return c.entries[name], nil
	}
	err := c.whileIdle(func() error {
		for _, module := range written {
			if text := ptx.Module(module); slices.Contains(ptx.Entries(text), name) {
				return c.loadEntries(text)
			}
		}
		return errors.New("no kernel is named " + name)
	})
	return c.entries[name], err
}

func (c *card) loadEntries(text string) error {
	module, err := compile(text)
	if err != nil {
		return err
	}
	c.modules = append(c.modules, module)
	for _, entry := range ptx.Entries(text) {
		if c.entries[entry], err = function(module, entry); err != nil {
			return fmt.Errorf("kernel %s: %w", entry, err)
		}
	}
	return nil
}

func (c *card) unload() error {
	for _, s := range c.sweeps {
		_ = s.module.Unload()
	}
	for _, module := range c.modules {
		_ = module.Unload()
	}
	return nil
}

// compile has the driver translate PTX for the card. An error carries the compiler's log.
func compile(text string) (cu.Module, error) {
	log := make([]byte, 4096)
	var pinner runtime.Pinner // cu passes the buffer as an integer
	pinner.Pin(&log[0])
	defer pinner.Unpin()
	module, err := cu.LoadDataEx(text, &cu.JITErrorLogBuffer{Buffer: log})
	if said, _, _ := bytes.Cut(log, []byte{0}); err != nil && len(said) > 0 {
		err = fmt.Errorf("%w (%s)", err, bytes.TrimSpace(said))
	}
	return module, err
}

// function returns the driver's handle of a kernel, which is all that a cu.Function holds.
func function(module cu.Module, name string) (unsafe.Pointer, error) {
	f, err := module.Function(name)
	return *(*unsafe.Pointer)(unsafe.Pointer(&f)), err
}
