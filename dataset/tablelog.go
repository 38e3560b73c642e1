package dataset

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// tableLogs are the subfolders in which table formats record which of their files are live.
var tableLogs = []struct {
	folder string
	// shows is in the name of one of the log's files, if the folder's own name is not enough.
	shows        string
	what, export string
}{
	{"_delta_log", "", "a Delta Lake table", `deltalake.DeltaTable(path).to_pandas().to_parquet("rows.parquet")`},
	{"metadata", ".metadata.json", "an Iceberg table", `PyIceberg's table.scan().to_pandas().to_parquet("rows.parquet")`},
	{".hoodie", "", "a Hudi table", `spark.read.format("hudi").load(path).write.parquet("rows")`},
	{"_spark_metadata", "", "the output of a Spark stream", `spark.read.load(path).write.parquet("rows")`},
}

// checkLog refuses a folder that is a table with a log. It looks only for the logs that the folder mayHave.
func (d *folder) checkLog(ctx context.Context, mayHave func(base string) bool) error {
	for _, t := range tableLogs {
		if !mayHave(t.folder) {
			continue
		}
		log := d.child(t.folder)
		if err := log.list(ctx); err != nil && isObject(d.path) && !isRefusal(err) {
			return blame(log.name, err)
		}
		if slices.ContainsFunc(log.entries, func(e entry) bool { return strings.Contains(e.base, t.shows) }) {
			return fault.Input("%s is %s, whose files may hold rows that were deleted or never committed; export its live rows, as %s does, and read those", d.name, t.what, t.export)
		}
	}
	return nil
}

// checkLogs refuses files that lie anywhere inside a table with a log. A file that is named alone
// is plainly wanted for itself.
func (f *finder) checkLogs(ctx context.Context, files []*file) error {
	if len(files) == 1 && files[0].top == "" {
		return nil
	}
	seen := map[string]bool{}
	for _, next := range files {
		extension := filepath.Ext(next.path)
		if _, isPipe := next.medium.(*pipe); isPipe || extension != ".parquet" && extension != "" {
			continue
		}
		start := next.origin()
		if seen[start] {
			continue
		}
		for path, ok := resolve(start), true; ok && !seen[path]; path, ok = parentOf(path) {
			seen[path] = true
			// Iceberg has no other place for rows than its folder "data".
			mayHave := func(log string) bool { return log != "metadata" || seen[join(path, "data")] }
			if err := f.folderAt(path).checkLog(ctx, mayHave); err != nil {
				return blame(next.name, err)
			}
		}
		seen[start] = true
	}
	return nil
}
