package bench

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/source"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

// The streams of a seed. Changing one changes every result.
const (
	instanceStream uint64 = iota + 1
	startStream
	methodStream
	verdictStream
	estimateStream
)

// Checked describes a task that is fit to run.
type Checked struct {
	// Key is the record's key.
	Key string
	// Problem, Method and Backend are in their canonical spelling.
	Problem, Method, Backend string
	N                        int
	// Bytes is the memory that the run takes, besides data that has been loaded already.
	Bytes      int64
	DataSHA256 string
	// StartsProgram is set if the method or the problem runs another program.
	StartsProgram bool
}

// job is a task with its names looked up and its problem loaded.
type job struct {
	Task
	checked                       Checked
	problem                       problems.Problem
	method                        methods.Method
	problemOptions, methodOptions option.Values
	instance                      *problems.Instance
	// vectors is how many the method holds, and at least the two that any evaluation needs.
	vectors        int
	perturb, noise float64
	// program is the checksum of the executable, if the run uses code of that program's own.
	program string
	// commands are those by which its method and its problem start other programs.
	commands []string
}

func (j *job) needsScratch() bool { return j.TracePoints > 2 || j.noise > 0 }

// Check validates a task and reads its data. It opens no device, unless the backend is "auto".
func (s *Solver) Check(t Task) (Checked, error) {
	j, err := s.prepare(t)
	if err != nil {
		return Checked{}, err
	}
	return j.checked, nil
}

func (s *Solver) prepare(t Task) (j *job, err error) {
	defer func() {
		if value := recover(); value != nil {
			j, err = nil, fmt.Errorf("the declaration of %s or %s panicked: %v", t.Problem, t.Method, value)
		}
	}()
	t.Limits.Eps, t.Limits.MaxCalls = cmp.Or(t.Limits.Eps, DefaultEps), cmp.Or(t.Limits.MaxCalls, DefaultMaxCalls)
	j = &job{Task: t}
	for _, stage := range []func(*job) error{checkNumbers, findMethod, s.chooseBackend, s.loadProblem, s.identify} {
		if err := stage(j); err != nil {
			return nil, err
		}
	}
	return j, nil
}

func checkNumbers(j *job) error {
	switch limits := j.Limits; {
	case j.N < 0 || j.Threads < 0 || j.TracePoints < 0:
		return usage.Errorf("n, threads and trace points cannot be negative")
	case !(limits.Eps > 0) || math.IsInf(limits.Eps, 1):
		return usage.Errorf("eps is %v, and must be a finite number above 0", limits.Eps)
	case limits.Target != nil && (math.IsNaN(*limits.Target) || math.IsInf(*limits.Target, 0)):
		return usage.Errorf("the target is %v, and must be finite", *limits.Target)
	case limits.MaxCalls < 0 || !(limits.MaxSeconds >= 0) || math.IsInf(limits.MaxSeconds, 1) || (limits.MaxIters != nil && *limits.MaxIters < 0):
		return usage.Errorf("the limits on iterations, calls and seconds must be finite and not negative")
	}
	for i, x := range j.Start {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return usage.Errorf("element %d of the start is %v", i, x)
		}
	}
	return nil
}

func findMethod(j *job) error {
	spec, err := option.Parse(j.Method)
	if err != nil {
		return fmt.Errorf("method: %w", err)
	}
	if j.method, err = methods.Find(spec.Name); err != nil {
		return err
	}
	j.methodOptions, err = option.Check(j.method.Options, spec.Options)
	if err == nil && j.method.Check != nil {
		err = j.method.Check(option.Unread(j.methodOptions))
	}
	if err != nil {
		return usage.Errorf("method %s: %w", spec.Name, err)
	}
	j.vectors = max(2, j.method.Vectors(option.Unread(j.methodOptions)))
	j.checked.Method = option.Spec{Name: spec.Name, Options: option.Given(j.methodOptions)}.String()
	j.noteCode(spec, j.method.StartsProgram)
	return nil
}

// noteCode notes what the problem's or the method's spec runs besides the library.
func (j *job) noteCode(spec option.Spec, startsProgram bool) {
	if startsProgram {
		j.checked.StartsProgram = true
		j.commands = append(j.commands, spec.Options["command"])
	}
	if spec.IsForeign() {
		j.program = source.Program()
	}
}

func (s *Solver) chooseBackend(j *job) (err error) {
	j.checked.Backend, err = s.backendName(j.Task)
	return err
}

func (s *Solver) loadProblem(j *job) error {
	spec, err := option.Parse(j.Problem)
	if err != nil {
		return fmt.Errorf("problem: %w", err)
	}
	if j.problem, err = problems.Find(spec.Name); err != nil {
		return err
	}
	if j.Data != "" && !j.problem.ReadsData {
		return usage.Errorf("problem %s reads no data, but was given %s", spec.Name, j.Data)
	}
	request := problems.Request{N: j.N, Data: j.Data, Random: backends.NewRandom(j.Seed, instanceStream), Cache: &s.cache}
	if j.Data != "" && textio.IsPipe(j.Data) {
		if request.Data, err = textio.Rereadable(j.Data); err != nil {
			return err
		}
	}
	if j.Start != nil && j.N == 0 && !j.problem.ReadsData {
		request.N = len(j.Start)
	}
	before := fileStamp(request.Data)
	if request.Options, err = option.Check(j.problem.Options, spec.Options); err == nil {
		j.instance, err = j.problem.Load(request)
	}
	switch {
	case fileStamp(request.Data) != before: // the checksum, which is taken next, would not be that of what was read
		s.cache.Clear()
		return fmt.Errorf("%s changed while it was being read; start again once it is complete", j.Data)
	case err != nil:
		return usage.Errorf("problem %s: %w", spec.Name, textio.Renamed(err, request.Data, j.Data))
	case j.instance.N < 1 || j.instance.Bind == nil:
		return fmt.Errorf("problem %s: its instance needs a dimension and a Bind", spec.Name)
	case j.Start != nil && len(j.Start) != j.instance.N:
		return usage.Errorf("the start has %d elements, and problem %s has n = %d", len(j.Start), spec.Name, j.instance.N)
	}
	j.problemOptions, j.perturb, j.noise = request.Options, request.Options.Float("perturb", 0), request.Options.Float("noise", 0)
	j.noteCode(spec, j.problem.StartsProgram)
	j.checked.Problem = option.Spec{Name: j.problem.Name, Options: option.Given(j.problemOptions)}.String()
	j.checked.N, j.checked.Bytes = j.instance.N, j.bytes()+j.instance.HostBytes
	return nil
}

// identify works out the checksum of the data and the key of the run.
func (s *Solver) identify(j *job) error {
	c := &j.checked
	if len(j.instance.Files) > 0 {
		if s.checksums == nil {
			s.checksums = checksums{}
		}
		var err error
		if c.DataSHA256, err = s.checksums.of(j.instance.Files); err != nil {
			return usage.Wrap(err)
		}
	}
	hash := sha256.New()
	err := json.NewEncoder(hash).Encode([]any{
		c.Problem, c.Method, c.Backend, c.N, c.DataSHA256, j.Seed, j.Threads, j.Limits, j.TracePoints, j.SkipCurvature,
	})
	for _, command := range j.commands {
		if s.commands == nil {
			s.commands = commands{}
		}
		sum, failure := s.commands.sum(command)
		err = cmp.Or(err, usage.Wrap(failure))
		hash.Write([]byte(sum))
	}
	for part := range slices.Chunk(j.Start, 1<<12) { // each is copied
		err = cmp.Or(err, binary.Write(hash, binary.LittleEndian, part))
	}
	c.Key = fmt.Sprintf("%.16x", hash.Sum(nil))
	return err
}
