// Package cli is the saddlebench command. A program that registers methods or problems of its
// own and then calls Main has the whole command with them in it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/child"
	"example.com/saddlebench/internal/source"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// grace is how long an interrupted command has to stop by itself. Ending it at any moment is
// safe for a results folder.
const grace = 3 * time.Second

// ownsProcess is set where the command may end or replace the process.
var ownsProcess bool

// Main runs the command with the process's arguments and exits. Ctrl-C, SIGTERM and SIGHUP
// interrupt it, as does the end of a program that started it to serve functions.
func Main() {
	ctx, interrupt := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // under nohup it is
		signal.Notify(signals, syscall.SIGHUP)
	}
	ownsProcess = true
	go func() {
		select {
		case <-signals:
		case <-child.HostLeaves():
		}
		interrupt()
		select {
		case <-signals:
		case <-time.After(grace):
		}
		fmt.Fprintln(os.Stderr, "\nsaddlebench: interrupted")
		exit(exitInterrupted)
	}()
	exit(Run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func exit(code int) {
	textio.DropCopies()
	os.Exit(code)
}

// Run runs the command with these arguments, and returns its exit code: 0 when the runs were
// made, whatever their status; 2 for bad usage or input; 130 if ctx was cancelled; otherwise 1.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand(stdout, stderr)
	root.SetArgs(append([]string{}, args...)) // nil would mean the process's own
	err := root.ExecuteContext(ctx)
	code := exitFailure
	switch {
	case ctx.Err() != nil:
		err, code = errors.New("interrupted"), exitInterrupted
	case err == nil:
		return 0
	case usage.Is(err):
		code = exitUsage
	}
	fmt.Fprintln(stderr, "saddlebench:", err)
	return code
}

func rootCommand(stdout, stderr io.Writer) *cobra.Command {
	root := &cobra.Command{
		Use:   "saddlebench",
		Short: "Benchmark nonconvex first-order and saddle-escaping methods as the dimension grows",
		Long: `Benchmark nonconvex first-order and saddle-escaping methods as the dimension grows.

"solve" runs one method on one problem. "run" makes a whole suite of such runs, stores them in a
results folder and reports on them. "report", "export" and "compare" read such folders.`,
		Example: `  saddlebench solve --problem quartic --method pgd --n 1e5
  saddlebench run scaling
  saddlebench list methods`,
		Version:       "-", // the template has it, so that only --version waits for the digests
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("saddlebench version {{saddlebenchVersion}}\n")
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.AddCommand(
		runCommand(),
		solveCommand(),
		checkCommand(),
		reportCommand(),
		exportCommand(),
		compareCommand(),
		listCommand(),
		doctorCommand(),
		versionCommand(),
	)
	root.InitDefaultCompletionCmd()
	refuseUnknownCommands(root)
	return root
}

// refuseUnknownCommands makes a slip in the name of a sub-command an error of usage.
func refuseUnknownCommands(parent *cobra.Command) {
	var names []string
	for _, child := range parent.Commands() {
		names = append(names, child.Name())
		if child.HasSubCommands() {
			refuseUnknownCommands(child)
		}
	}
	parent.Args = cobra.ArbitraryArgs
	parent.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		return suggest.Unknown("command", args[0], names)
	}
	// The flags of a mistyped command are unknown too, but the command is what to speak of.
	parent.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if args := cmd.Flags().Args(); cmd == parent && len(args) > 0 {
			return cmd.RunE(cmd, args)
		}
		return flagError(cmd, err)
	})
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "version",
		Short:             "Print the version of the code, as results record it",
		Args:              arguments(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "saddlebench %s (%s, %s/%s)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}

func init() { cobra.AddTemplateFunc("saddlebenchVersion", version) }

// version is that of the code, after the name of the release if this is one.
func version() string { return strings.TrimSpace(source.Release + " " + bench.Version()) }
