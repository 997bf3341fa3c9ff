package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"example.com/saddlebench/kernels/ptx"
)

var architectures = []string{"sm_70", "sm_86", "sm_90", "sm_120"}

// usage matches what ptxas -v says of one kernel.
var usage = regexp.MustCompile(`Function properties for (\w+)\s+(.*)\s+ptxas info\s+: Used (\d+) registers`)

const noSpills = "0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads"

var errSpills = errors.New("it uses local memory")

// assemble returns the registers of each kernel in a module, and fails if one uses local memory.
func assemble(text, architecture string) (map[string]string, error) {
	output, err := run(*ptxas, []string{"-v", "-arch", architecture, "-o", os.DevNull, "-"}, text)
	if err != nil {
		return nil, fmt.Errorf("%v for %s: %w", ptx.Entries(text), architecture, err)
	}
	registers := map[string]string{}
	for _, match := range usage.FindAllStringSubmatch(output, -1) {
		if match[2] != noSpills {
			return nil, fmt.Errorf("%s on %s: %w: %s", match[1], architecture, errSpills, match[2])
		}
		registers[match[1]] = match[3]
	}
	if entries := ptx.Entries(text); len(registers) != len(entries) {
		return nil, fmt.Errorf("ptxas reports on %d of the kernels %v", len(registers), entries)
	}
	return registers, nil
}

// assembleFolder checks the modules that the stand-in has kept. A formula may be large enough to
// spill, so that is only reported.
func assembleFolder(folder string) error {
	paths, _ := filepath.Glob(filepath.Join(folder, "*.ptx"))
	if len(paths) == 0 {
		return fmt.Errorf("%s holds no PTX", folder)
	}
	err := each(paths, func(path string) error {
		text, err := os.ReadFile(path)
		if err == nil {
			_, err = assemble(string(text), counted)
		}
		if errors.Is(err, errSpills) {
			fmt.Println(err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	})
	if err == nil {
		fmt.Printf("ptxas: %d modules assemble for %s\n", len(paths), counted)
	}
	return err
}

// counted is the architecture whose instructions are counted: one that is short of float64.
const counted = "sm_86"

var (
	// The compiler remarks on how many elements the code that follows takes. The first such code in
	// a kernel serves all elements but those near the ends.
	remark = regexp.MustCompile(`// elements: (\d+)`)
	// listed matches the start of a kernel, a line number, a subroutine, and an instruction in float64.
	listed = regexp.MustCompile(`(?m)^\.text\.(\w+):|, line (\d+)|^(\$\S+):|\*/\s+(?:@\S+ )?(D(?:ADD|MUL|FMA|SETP|MNMX)\b|\S*\.F64\S*|MUFU\.\w+64H)`)
)

// countFloat64 returns the float64 instructions that each kernel of a module runs for one element, in the
// disassembly and without its sums. It gives the code for n elements the line number n+1, and all else 1.
func countFloat64(text string) (map[string]float64, error) {
	header, rest, _ := strings.Cut(text, ".visible")
	marked := header + ".file 1 \"elements\"\n"
	for entry := range strings.SplitSeq(rest, ".visible") {
		seen := 0
		marked += ".visible" + remark.ReplaceAllStringFunc(strings.Replace(entry, "{\n", "{\n.loc 1 1 0\n", 1), func(line string) string {
			elements, _ := strconv.Atoi(remark.FindStringSubmatch(line)[1])
			seen++
			if seen > 1 {
				elements = 0
			}
			return fmt.Sprintf(".loc 1 %d 0", elements+1)
		})
	}
	const script = `cubin=$(mktemp) && trap 'rm "$cubin"' EXIT && "$0" -lineinfo -arch "$2" -o "$cubin" - && "$1" --print-code --print-line-info "$cubin"`
	listing, err := run("bash", []string{"-c", script, *ptxas, *nvdisasm, counted}, marked)
	counts, entry, elements, inSubroutine := map[string]float64{}, "", 0, false
	for _, match := range listed.FindAllStringSubmatch(listing, -1) {
		switch {
		case match[1] != "":
			entry, elements, inSubroutine = match[1], 0, false
		case match[2] != "":
			line, _ := strconv.Atoi(match[2])
			elements = line - 1
		case match[3] != "": // the rare cases of a division or a square root
			inSubroutine = true
		case elements > 0 && !inSubroutine:
			counts[entry] += 1 / float64(elements)
		}
	}
	return counts, err
}
