package lambda

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
)

// S3 takes up to 10,000 parts, of 5 MiB or more.
const (
	smallestPart = 8 << 20
	mostParts    = 10_000
)

// put stores the size bytes that write gives it, and holds only one part of them at a time.
func (s *stage) put(ctx context.Context, address string, size int64, write func(io.Writer) error) error {
	key, err := s.key(address)
	if err != nil {
		return err
	}
	partSize := max(smallestPart, size/mostParts+1)
	u := upload{stage: s, ctx: ctx, key: key, left: size, part: make([]byte, 0, min(size, partSize))}
	err = write(&u)
	if err == nil {
		err = u.finish()
	}
	if err != nil {
		u.abort()
		return explainTransfer("writing", address, err)
	}
	return nil
}

func (s *stage) putBytes(ctx context.Context, address string, data []byte) error {
	return s.put(ctx, address, int64(len(data)), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// An upload writes an object. It turns into a multipart upload when its first part overflows.
type upload struct {
	*stage
	ctx  context.Context
	key  *string
	left int64 // bytes yet to be written
	part []byte
	id   *string
	sent []types.CompletedPart
}

func (u *upload) Write(b []byte) (n int, err error) {
	if int64(len(b)) > u.left {
		return 0, fmt.Errorf("%d bytes too many", int64(len(b))-u.left)
	}
	for n < len(b) {
		if len(u.part) == cap(u.part) {
			if err := u.sendPart(); err != nil {
				return n, err
			}
		}
		more := min(len(b)-n, cap(u.part)-len(u.part))
		u.part = append(u.part, b[n:n+more]...)
		n += more
		u.left -= int64(more)
	}
	return n, nil
}

func (u *upload) sendPart() error {
	ctx, cancel := context.WithTimeout(u.ctx, transferTimeout)
	defer cancel()
	if u.id == nil {
		created, err := u.client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &u.bucket, Key: u.key}, noChecksums)
		if err != nil {
			return err
		}
		u.id = created.UploadId
	}
	number := aws.Int32(int32(len(u.sent) + 1))
	stored, err := u.client.UploadPart(ctx, &s3.UploadPartInput{
		Bucket: &u.bucket, Key: u.key, UploadId: u.id, PartNumber: number, Body: bytes.NewReader(u.part),
	}, noChecksums)
	if err != nil {
		return err
	}
	u.sent = append(u.sent, types.CompletedPart{ETag: stored.ETag, PartNumber: number})
	u.part = u.part[:0]
	return nil
}

func (u *upload) finish() error {
	if u.left > 0 {
		return fmt.Errorf("%d bytes too few", u.left)
	}
	if u.id != nil {
		if err := u.sendPart(); err != nil {
			return err
		}
	}
	if err := u.ctx.Err(); err != nil {
		return err
	}
	// S3 may carry out a request that was dropped, and so make the object after abort has deleted it.
	var err error
	outlast(u.ctx, transferTimeout, func(ctx context.Context) {
		if u.id == nil {
			_, err = u.client.PutObject(ctx, &s3.PutObjectInput{Bucket: &u.bucket, Key: u.key, Body: bytes.NewReader(u.part)}, noChecksums)
			return
		}
		_, err = u.client.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
			Bucket: &u.bucket, Key: u.key, UploadId: u.id, MultipartUpload: &types.CompletedMultipartUpload{Parts: u.sent},
		}, noChecksums)
	})
	return cmp.Or(u.ctx.Err(), err)
}

// abort deletes what S3 may have been given.
func (u *upload) abort() {
	tidy(u.ctx, func(ctx context.Context) {
		if u.id != nil {
			_, _ = u.client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: &u.bucket, Key: u.key, UploadId: u.id})
		}
		if u.left == 0 { // only the answer to the last request may have been lost
			u.erase(ctx, u.key)
		}
	})
}
