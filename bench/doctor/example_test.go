package doctor_test

import (
	"context"
	"fmt"
	"io"

	"example.com/saddlebench/bench/doctor"
)

func ExampleRun() {
	err := doctor.Run(context.Background(), io.Discard, doctor.Config{Backends: []string{"cpu"}, Quick: true})
	fmt.Println(err)
	// Output: <nil>
}
