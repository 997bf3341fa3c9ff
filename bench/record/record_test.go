package record_test

import (
	"encoding/json"
	"fmt"
	"math"

	"example.com/saddlebench/bench/record"
)

func ExampleRecord_Reached() {
	var r record.Record
	err := json.Unmarshal([]byte(`{"status": "budget", "f": 0.5, "lambda_min": null, "limits": {"target": 0.1}}`), &r)
	fmt.Println(r.Reached(), r.LambdaMin, err)
	// Output: false NaN <nil>
}

func ExampleFloat() {
	text, err := json.Marshal([]record.Float{0.1, record.Float(math.Inf(1))})
	fmt.Println(string(text), err)
	// Output: [0.1,null] <nil>
}
