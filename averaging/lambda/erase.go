package lambda

import (
	"context"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// Tidying up has this long, but only a moment once the caller has been interrupted.
const tidyTimeout, tidyGrace = 10 * time.Second, 500 * time.Millisecond

func tidy(ctx context.Context, f func(context.Context)) { outlast(ctx, tidyTimeout, f) }

// outlast calls f with a context that outlasts ctx by a moment.
func outlast(ctx context.Context, timeout time.Duration, f func(context.Context)) {
	own, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(tidyGrace, cancel) })()
	f(own)
}

// remove deletes an object, even if ctx is done. By then the work is over, so a failure is no error.
func (s *stage) remove(ctx context.Context, address string) {
	key, err := s.key(address)
	if err == nil {
		tidy(ctx, func(ctx context.Context) { s.erase(ctx, key) })
	}
}

// erase deletes an object with all its versions, of which a request that was sent again can leave
// several. It finds them one at a time, since to list them would take another permission.
func (s *stage) erase(ctx context.Context, key *string) {
	const mostVersions = 10
	for erased := range mostVersions {
		head, err := s.client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &s.bucket, Key: key})
		if err != nil && erased > 0 {
			return
		}
		if err != nil || head.VersionId == nil || s.deleteVersion(ctx, key, head.VersionId) != nil {
			break
		}
	}
	_, _ = s.client.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: &s.bucket, Key: key})
}

func (s *stage) deleteVersion(ctx context.Context, key, version *string) error {
	_, err := s.client.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: &s.bucket, Key: key, VersionId: version})
	return err
}

// checkErasable refuses a bucket that would keep rows for good. If it has versions, to delete even an
// absent object leaves a marker, which takes the same permission to erase as the rows will.
func (s *stage) checkErasable(ctx context.Context) error {
	key, err := s.key(s.newAddress())
	if err != nil || s.erasable.Load() {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, tidyTimeout)
	defer cancel()
	marker, err := s.client.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: &s.bucket, Key: key})
	if err == nil && marker.VersionId != nil {
		err = s.deleteVersion(ctx, key, marker.VersionId)
		if status, _ := responseOf(err); status == http.StatusForbidden {
			return fault.Input("the bucket %s keeps versions, so the rows would stay there: allow s3:DeleteObjectVersion under %s, or stage in a bucket without versions",
				s.bucket, s.folder)
		}
	}
	s.erasable.Store(err == nil)
	return nil // any other fault shows in the upload
}
