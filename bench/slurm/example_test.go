package slurm_test

import (
	"context"
	"fmt"
	"log"

	"example.com/saddlebench/bench/slurm"
)

// This example needs a cluster, and so has no output to check.
func ExampleSubmit() {
	submission, err := slurm.Submit(context.Background(), slurm.Job{
		Dir:     "logs",
		Program: "./saddlebench",
		Args:    []string{"run", "scaling"},
		Shards:  4,
		Missing: []int{1, 2, 3, 4},
		Options: []string{"--time=2:00:00"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("job", submission.ID)
}
