package spec

const (
	// FirstSpan is the span, in bytes, of the stage that every transform runs first.
	FirstSpan = 16
	// TileVectors is the width of a tile, which then fills three quarters of the
	// registers.
	TileVectors = 3
)

// The sizes that have code of their own, the commonest first.
var (
	Radices      = []int{8, 4, 16, 2}
	FoldRadices  = []int{8, 4}
	TileWidths   = []int{3, 2, 1}
	StripVectors = []int{8, 7, 6, 5, 4, 3, 2, 1}
)

const (
	// CacheLine is the number of bytes that one prefetch is sure to bring.
	CacheLine = 64
	// RowsAhead is how far ahead pack prefetches. The hardware does not
	// follow a narrow strip from one page to the next.
	RowsAhead = 8
	// SweepAhead is the fewest bytes ahead that a sweep prefetches: it takes four
	// rows, or more of short ones.
	SweepAhead = 4096
	// SweepSkew is added to keep a sweep's prefetches out of the cache set of the rows
	// in use, which all share one if the stride is a multiple of 4 KB.
	SweepSkew = 4 * CacheLine
	// ColumnAhead is how many bytes down each column packColumns prefetches.
	ColumnAhead = 16 * CacheLine
	// GramUnroll is the depths that a Gram tile takes for each line that it fetches ahead.
	GramUnroll = 4
)

// PhiloxRounds is the 10 of Philox4x32-10.
const PhiloxRounds = 10

// The constants of Philox4x32.
var (
	PhiloxMultipliers = [2]uint32{0xD2511F53, 0xCD9E8D57}
	PhiloxKeySteps    = [2]uint32{0x9E3779B9, 0xBB67AE85}
)

// Taylor coefficients, highest power first. They are those of the portable twin of
// normals, and no multiply-add is fused, so that every CPU draws the same bits.
var (
	LogSeries = []float32{4. / 9, 4. / 7, 4. / 5, 4. / 3, 4}
	SinSeries = []float32{-1. / 39916800, 1. / 362880, -1. / 5040, 1. / 120, -1. / 6, 1}
	CosSeries = []float32{1. / 479001600, -1. / 3628800, 1. / 40320, -1. / 720, 1. / 24, -1. / 2, 1}
)
