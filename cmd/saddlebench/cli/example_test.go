package cli_test

import (
	"context"
	"fmt"
	"io"
	"os"

	"example.com/saddlebench/cmd/saddlebench/cli"
	"example.com/saddlebench/methods"
)

// This is the whole of a program that adds a method to the command. It has no output to check,
// as Main ends the process.
func ExampleMain() {
	methods.Register(methods.Method{
		Name:    "plain-steps",
		Summary: "steps of length 1/L against the gradient",
		Vectors: methods.Holds(2),
		Solve: func(r *methods.Run) methods.Status {
			for next := r.Vector(); r.Descend(r.X, next, 1/r.L()).Norm > r.Eps; r.Iterate() {
				r.X.Swap(next)
			}
			return methods.FirstOrder
		},
	})
	cli.Main()
}

func ExampleRun() {
	code := cli.Run(context.Background(), []string{"solve", "--problem", "quatric", "--method", "pgd"}, io.Discard, os.Stdout)
	fmt.Println("exit code", code)
	// Output:
	// saddlebench: unknown problem "quatric"; did you mean "quartic"?
	// exit code 2
}
