package dataset

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// copyMarks are what browsers, file managers and people add to the name of a second copy.
var copyMarks = pattern(`(?i)^copy of |( ?\(\d+\)| \d| \(copy\)|[- _.]+(copy|backup|bak|old|orig|original)( ?\d+)?)$`)

func withoutCopyMarks(stem string) string {
	// Thousands of parts would spend longer on the pattern than on being opened.
	folder, base := filepath.Split(stem)
	if !strings.Contains(base, " ") && strings.TrimRight(base, "0123456789") != base {
		return stem
	}
	return folder + copyMarks().ReplaceAllString(base, "")
}

// contentsOf leaves of a stamp the size and the hash, which a copy shares.
func contentsOf(stamp string) string {
	size, rest, _ := strings.Cut(stamp, " ")
	hash, _, _ := strings.Cut(rest, " ")
	return stamp[:min(len(stamp), len(size)+1+len(hash))]
}

// checkCopies refuses two files that seem to hold the same rows: d.csv beside d.csv.gz or
// d.parquet, or beside a "d (1).csv" of the same bytes.
func checkCopies(ctx context.Context, sheets []*sheet) error {
	type original struct{ stem, stamp string }
	byStem, byBytes := make(map[string]*sheet, len(sheets)), make(map[original]*sheet, len(sheets))
	for _, s := range sheets {
		if _, isPipe := s.medium.(*pipe); isPipe {
			continue
		}
		stem := stemOf(s.path)
		key := original{withoutCopyMarks(stem), contentsOf(s.stamp)}
		earlier := byBytes[key]
		// Files that the user named one by one get the benefit of a doubt.
		if namesake := byStem[stem]; namesake != nil && (s.top != "" || s.isAsLongAs(ctx, namesake)) {
			earlier = namesake
		}
		if earlier != nil {
			return fault.Input("%s and %s seem to be copies, whose rows would count twice; leave one out, or if their rows differ rename it", earlier.name, s.name)
		}
		byStem[stem], byBytes[key] = s, s
	}
	return nil
}

func (s *sheet) isAsLongAs(ctx context.Context, other *sheet) bool {
	return s.head.Form == other.head.Form && s.length(ctx) == other.length(ctx)
}

// length counts the rows. It leaves any error to the pass that follows.
func (s *sheet) length(ctx context.Context) (rows int) {
	_ = s.use(ctx, func(t records.Table) error {
		return t.Read(ctx, records.Request{Threads: s.threads}, func(b *records.Batch) error {
			rows += b.Rows
			return nil
		})
	})
	return rows
}
