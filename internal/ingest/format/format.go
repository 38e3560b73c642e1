// Package format tells which format a file has, and opens it with that one's reader.
package format

import (
	"bytes"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/format/libsvm"
	"github.com/sketchopt/sketchopt/internal/ingest/format/mtx"
	"github.com/sketchopt/sketchopt/internal/ingest/format/npy"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

var (
	libsvmExtensions     = []string{".libsvm", ".svm", ".svmlight"}
	parquetExtensions    = []string{".parquet", ".pq"}
	compressedExtensions = []string{".gz", ".gzip", ".zst", ".zstd", ".bz2"}
	dataExtensions       = slices.Concat([]string{"", ".npy", ".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".mtx"}, libsvmExtensions, parquetExtensions)
)

// IsNamedLikeData reports whether a name has the extension of a format, or none.
func IsNamedLikeData(name string) bool { return slices.Contains(dataExtensions, extensionOf(name)) }

// extensionOf looks past that of compression.
func extensionOf(name string) string {
	name = strings.ToLower(name)
	if extension := filepath.Ext(name); slices.Contains(compressedExtensions, extension) {
		name = strings.TrimSuffix(name, extension)
	}
	return filepath.Ext(name)
}

// others are what people may take for a file that can be read, by how they start.
var others = []struct{ magic, what string }{
	{"PK\x03\x04", "a zip archive, such as .xlsx or .npz; unpack it, or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook or the like; save it as CSV"},
	{"\xfd7zXZ\x00", "compressed with xz; decompress it first"},
	{"ARROW1\x00", "an Arrow or Feather file; save it as Parquet"},
	{"\x89HDF", "an HDF5 file; save its matrix as .npy"},
}

// Use opens a file, whose table can be read once while use runs. The first bytes tell the format.
// But a file that is named for .npy or Parquet, or text that is named for Matrix Market, must
// start as one; and text that is named for LIBSVM needs no more to be taken for it.
func Use(ctx context.Context, raw content.Raw, name string, syntax delimited.Syntax, use func(records.Table) error) error {
	c, err := content.Open(raw)
	if err != nil {
		return err
	}
	t, err := open(ctx, c, extensionOf(name), syntax)
	if err == nil {
		err = use(t)
	}
	return errors.Join(err, c.Close())
}

func open(ctx context.Context, c *content.Content, extension string, syntax delimited.Syntax) (records.Table, error) {
	const longestMagic = 8
	start, err := c.Start(longestMagic)
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		if bytes.HasPrefix(start, []byte(other.magic)) {
			return nil, fault.Input("is %s", other.what)
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte(npy.Magic)):
		return npy.Open(c)
	case extension == ".npy":
		return nil, fault.Input("does not start as a .npy file does")
	case isParquet(start, extension):
		return openParquet(c)
	case slices.Contains(parquetExtensions, extension):
		return nil, fault.Input("does not start as a Parquet file does")
	}
	return openText(ctx, c, extension, syntax)
}

// isParquet tells the magic from a column named PAR1, by the control character that follows it.
func isParquet(start []byte, extension string) bool {
	rest, ok := bytes.CutPrefix(start, []byte("PAR1"))
	return ok && (slices.Contains(parquetExtensions, extension) || bytes.ContainsFunc(rest, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r'
	}))
}

func openParquet(c *content.Content) (records.Table, error) {
	if records.OpenParquet == nil {
		return nil, fault.Input(`is Parquet, which needs: import _ "github.com/sketchopt/sketchopt/dataset/parquet"`)
	}
	r, size, err := c.Rest(0, content.All)
	if err != nil {
		return nil, err
	}
	return records.OpenParquet(r, size)
}

func openText(ctx context.Context, c *content.Content, extension string, syntax delimited.Syntax) (records.Table, error) {
	f, err := text.Open(c)
	if err != nil {
		return nil, err
	}
	switch sample, err := f.Sample(1); {
	case err != nil:
		return nil, err
	case extension == ".mtx", mtx.Matches(sample):
		return mtx.Open(ctx, f, c)
	case slices.Contains(libsvmExtensions, extension), syntax.Separator == 0 && libsvm.Matches(sample):
		return libsvm.Open(f), nil
	}
	return delimited.Open(f, syntax)
}
