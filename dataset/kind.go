package dataset

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/format"
)

// A fileKind is what a file in a folder is taken for.
type fileKind int

const (
	// clutter is left out with no word, and notData with a warning.
	clutter fileKind = iota
	notData
	readable
	// unreadable is all else, as it may be rows.
	unreadable
)

var (
	// marker matches what Hadoop, Spark, Databricks, Dask and file systems leave beside data.
	marker = pattern(`^(_SUCCESS|_(common_)?metadata|_(started|committed)_\w+|_logs|__MACOSX|lost\+found|\._.*|.*\.crc|.*_\$folder\$)$`)

	document = pattern(`(?i)^((readme|licen[cs]e|copying|notice|authors|citation|changelog|requirements|makefile|dockerfile|(md5|sha\d+)sums)(\.txt)?|thumbs\.db|~\$.*)$`)

	otherExtensions = strings.Fields(`
		.md .rst .pdf .doc .docx .odt .rtf .ppt .pptx .htm .html .tex .bib .cff .names .info .log
		.png .jpg .jpeg .gif .svg .webp .bmp .tif .tiff .eps .ico
		.py .pyc .ipynb .r .rmd .qmd .rproj .jl .m .do .sas .sql .scala .java .go .mod .sum .rs .c .h .cpp .js .css .sh .bat .ps1
		.yaml .yml .toml .ini .cfg .conf .lock .dvc .md5 .sha1 .sha256 .sig .bak .orig .joblib .onnx`)

	// jsonRows matches the start of a list of records, and records on lines of their own.
	jsonRows = pattern(`^\s*\[\s*[\[{]|^\{.*\}\s*\n\{`)
)

func isMarker(base string) bool { return marker().MatchString(base) }
func isHidden(base string) bool { return strings.HasPrefix(base, ".") }

// kind goes by the entry's name, and where that leaves a doubt by its first bytes.
func (e entry) kind(ctx context.Context) (fileKind, error) {
	extension, isNamedLikeData := strings.ToLower(filepath.Ext(e.base)), format.IsNamedLikeData(e.base)
	switch {
	case isHidden(e.base) && !isNamedLikeData:
		return clutter, nil
	case isHidden(e.base), document().MatchString(e.base), strings.HasSuffix(e.base, "~"), slices.Contains(otherExtensions, extension):
		return notData, nil
	case isNamedLikeData && e.file != nil:
		return readable, nil
	case isNamedLikeData:
		return unreadable, e.err
	case e.file == nil, e.file.size == 0, strings.HasPrefix(e.base, "model."):
		return notData, nil
	case strings.HasPrefix(e.base, "part-"):
		return unreadable, nil
	}
	// A model, or a description of the data, is one JSON object.
	start, err := e.file.start(ctx, 64<<10)
	if jsonRows().Match(start) || extension == ".jsonl" || extension == ".ndjson" || extension != ".json" && !bytes.HasPrefix(start, []byte("{")) {
		return unreadable, err
	}
	return notData, err
}
