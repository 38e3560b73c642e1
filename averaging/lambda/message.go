package lambda

import "crypto/sha256"

// version is that of the JSON below. The bytes that it carries have a version of their own.
const version = 1

// maxData is the most bytes that an invocation carries each way. In base64, and with the
// other fields, they stay under Lambda's 6 MB.
const maxData = (6<<20 - 16<<10) / 4 * 3

// An event is the payload of an invocation.
type event struct {
	Version int `json:"sketchopt"`
	// The request is either here, or staged at the address RequestAt.
	Request   []byte `json:"request,omitempty"`
	RequestAt string `json:"requestAt,omitempty"`
	// ReplyAt is where the handler may stage a reply that would need several pieces.
	ReplyAt string `json:"replyAt,omitempty"`
	// Offset asks for a later piece of the reply whose hash is Sum.
	Offset int    `json:"offset,omitempty"`
	Sum    []byte `json:"sum,omitempty"`
}

// An answer is the handler's result for an event.
type answer struct {
	Version int `json:"sketchopt"`
	// Size and Sum are the length and hash of the whole reply.
	Size int    `json:"size,omitempty"`
	Sum  []byte `json:"sum,omitempty"`
	// Piece is packed, and starts at the event's Offset. Staged says that the whole reply is
	// at the event's ReplyAt instead.
	Piece  []byte `json:"piece,omitempty"`
	Staged bool   `json:"staged,omitempty"`
	// Failure says why there is no reply, and Final that to ask again is of no use.
	Failure string `json:"failure,omitempty"`
	Final   bool   `json:"final,omitempty"`
}

func hash(reply []byte) []byte {
	sum := sha256.Sum256(reply)
	return sum[:]
}
