package s3

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

const (
	// One connection to S3 is slow, so a read is several ranges at once.
	pieceBytes   = 2 << 20
	piecesAtOnce = 10
	// patience is for one request, so that a silent server is an error and not a hang.
	patience = time.Minute
	// mostAttempts is for a body that is cut short. The SDK retries whatever comes before it.
	mostAttempts = 4
)

// ReadAt implements [dataset.Storage]. It asks for no bytes but those of dst.
func (s *Storage) ReadAt(ctx context.Context, object dataset.Object, dst []byte, offset int64) error {
	end := offset + int64(len(dst))
	switch {
	case offset < 0 || offset > object.Size || end > object.Size:
		return fmt.Errorf("there are no bytes from %d up to %d among %d", offset, end, object.Size)
	case object.Version == "":
		return errNoETag
	case len(dst) == 0:
		return nil
	}
	// Pieces end at the same places in every read, so that reads that overlap share them.
	start := offset - offset%pieceBytes
	return parallel.For(ctx, piecesAtOnce, parallel.Chunks(int(end-start), pieceBytes), func(k int) error {
		from := start + int64(k)*pieceBytes
		p := piece{object, max(from, offset), min(from+pieceBytes, end)}
		bytes := dst[p.first-offset : p.end-offset]
		if s.cache.get(p, bytes) {
			return nil
		}
		err := s.download(ctx, p, bytes)
		if err == nil {
			s.cache.put(p, bytes)
		}
		return err
	})
}

// A piece is the bytes of an object from first up to end.
type piece struct {
	dataset.Object
	first, end int64
}

// download takes up a body that was cut short from where it stopped.
func (s *Storage) download(ctx context.Context, p piece, dst []byte) error {
	for attempt := 1; ; attempt++ {
		n, cut, err := s.attempt(ctx, p, dst)
		switch {
		case !cut:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case attempt == mostAttempts:
			return fmt.Errorf("the reply was cut short %d times: %w", attempt, err)
		}
		p.first, dst = p.first+int64(n), dst[n:]
	}
}

func (s *Storage) attempt(ctx context.Context, p piece, dst []byte) (n int, cut bool, err error) {
	client, bucket, key, err := s.locate(ctx, p.Name)
	if err != nil {
		return 0, false, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	span := fmt.Sprintf("%d-%d", p.first, p.end-1)
	reply, err := client.GetObject(ctx,
		&s3.GetObjectInput{Bucket: &bucket, Key: &key, Range: new("bytes=" + span), IfMatch: new(`"` + p.Version + `"`)},
		// A checksum is of the whole object, and some servers send it with a range.
		func(o *s3.Options) { o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired })
	if err != nil {
		return 0, false, explain(err)
	}
	defer reply.Body.Close() //nolint:errcheck // it is only read
	switch whole := int64(len(dst)) == p.Size; {
	case reply.ETag == nil:
		return 0, false, errNoETag
	case versionOf(reply.ETag) != p.Version: // not every server honours If-Match
		return 0, false, errChanged
	case !whole && aws.ToString(reply.ContentRange) != fmt.Sprintf("bytes %s/%d", span, p.Size):
		return 0, false, errNoRange
	}
	n, err = io.ReadFull(reply.Body, dst)
	return n, err != nil, err
}
