package record

// Provenance says which code and which machine made a run.
type Provenance struct {
	// ID is a digest of the other fields; Record.Provenance refers to it.
	ID string `json:"id"`
	// Code is the version of the code. Runs of different versions are never pooled silently.
	Code string `json:"code"`
	Go   string `json:"go"`
	OS   string `json:"os"`
	Arch string `json:"arch"`
	CPU  string `json:"cpu"`
	// Cores is the number of processors that the process could use.
	Cores int `json:"cores"`
	// InstructionSet and Threads are the backend's, and GPU and Driver its device's.
	InstructionSet string `json:"instruction_set,omitempty"`
	Threads        int    `json:"threads,omitempty"`
	GPU            string `json:"gpu,omitempty"`
	Driver         string `json:"driver,omitempty"`
}

// Role says what a suite wants a run for.
type Role string

// The roles of a run.
const (
	Reported Role = "reported" // it stands in the tables
	Tuning   Role = "tuning"   // it only served to choose among a grid of options
)

// Entry is a record in the place that a suite gives it. Labels are not part of a record,
// so that renaming or reordering reruns nothing.
type Entry struct {
	*Record
	// Experiment names the part of the suite, and is empty in a suite with only one.
	Experiment string
	// ProblemLabel and MethodLabel are the suite's names for them. All the points of a grid
	// share their label.
	ProblemLabel, MethodLabel string
	Role                      Role
}

// Results is what a report is made from: the content of one results folder.
type Results struct {
	// Folder is the path as the user gave it.
	Folder string
	// Suite and Description come from the suite file.
	Suite, Description string
	// Analysis names the suite's own section of a report, if it has one.
	Analysis string
	// Looks says how methods are drawn, by label, in words such as "red open-square dashed".
	Looks map[string]string
	// Command reproduces the folder, after the EarlierCommands whose runs it shows too.
	Command         []string
	EarlierCommands [][]string
	// Entries are in the suite's order.
	Entries []Entry
	// Missing counts the planned runs that have not been made.
	Missing int
	// Provenance is keyed by ID.
	Provenance map[string]Provenance
	// Warnings tell of what was left out, such as a torn line or runs of other code.
	Warnings []string
}
