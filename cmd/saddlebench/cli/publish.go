package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/internal/atomicfile"
)

// mostReported is the most runs that are reported on unasked. A report needs them all in memory.
const mostReported = 100_000

// publish writes the reports. A shard prints none, and the last one to end writes the HTML.
func (r *runRequest) publish(cmd *cobra.Command, display *display, changed bool) error {
	folder, err := store.Open(r.out)
	if err != nil {
		return err
	}
	isShard, pagePath := r.run.Shards > 1, filepath.Join(r.out, "report.html")
	if missing := folder.Summary().Missing; isShard && missing > 0 && len(r.run.Only) == 0 {
		display.say(fmt.Sprintf("Other shards have %s left.", runs(missing)))
		return nil
	}
	if folder.Len() > mostReported {
		if changed {
			_ = os.Remove(pagePath) // it would show the folder as it was
		}
		display.say(fmt.Sprintf("A report on %s takes much memory, so it is left to: saddlebench report %s", runs(folder.Len()), r.out))
		return nil
	}
	results, err := folder.Results()
	if err != nil {
		return err
	}
	if failed := slices.IndexFunc(results.Entries, func(e record.Entry) bool { return e.Status == record.Failed }); failed >= 0 {
		e := results.Entries[failed]
		cause, _, _ := strings.Cut(e.Message, "\n")
		display.say(fmt.Sprintf("Some runs failed, the first being %s on %s: %s\n--redo failed tries them again.", e.MethodLabel, e.ProblemLabel, cause))
	}
	// The file comes first, as a closed pipe ends the process.
	var page bytes.Buffer
	pageErr := report.Write(&page, "html", results)
	if pageErr == nil {
		pageErr = atomicfile.Write(pagePath, page.Bytes())
	}
	switch {
	case pageErr == nil:
		display.say("The report with plots is in " + pagePath)
	case !changed && (errors.Is(pageErr, fs.ErrPermission) || errors.Is(pageErr, syscall.EROFS)):
		display.say(fmt.Sprintf("The folder is read-only. For the plots: saddlebench report %s --format html", r.out))
		pageErr = nil
	default:
		pageErr = fmt.Errorf("the runs are stored, but %s cannot be written: %w", pagePath, pageErr)
	}
	if isShard {
		return pageErr
	}
	return cmp.Or(printReport(cmd.OutOrStdout(), r.detail, results), pageErr)
}
