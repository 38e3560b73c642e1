package lambda

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/awsauth"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
)

// Staging is a place in S3 for what an invocation cannot carry: rows held in memory, and
// messages of more than 4.7 MB. Each is deleted after use, with all its versions.
// The zero value means no such place.
type Staging struct {
	// Prefix has the form s3://bucket/prefix, and names a folder.
	Prefix string
	Client *s3.Client
}

// transferTimeout bounds one request to S3.
const transferTimeout = 15 * time.Minute

// A stage reads and writes the objects of a Staging. An address is the URL of one.
type stage struct {
	client *s3.Client
	bucket string
	folder string // a URL that ends in a slash
	// erasable says that checkErasable has passed.
	erasable atomic.Bool
}

// newStage returns nil for the zero Staging.
func newStage(s Staging) (*stage, error) {
	if s.Prefix == "" {
		return nil, nil
	}
	path, ok := strings.CutPrefix(s.Prefix, "s3://")
	path = strings.TrimSuffix(path, "/")
	if !ok || path == "." || !fs.ValidPath(path) {
		return nil, fault.Input("the staging prefix %q is not of the form s3://bucket/prefix", s.Prefix)
	}
	if s.Client == nil {
		return nil, fault.Input("the staging prefix %s has no S3 client", s.Prefix)
	}
	bucket, _, _ := strings.Cut(path, "/")
	client := s3.New(s.Client.Options(), func(o *s3.Options) { o.Credentials = awsauth.Patient(o.Credentials) })
	return &stage{client: client, bucket: bucket, folder: "s3://" + path + "/"}, nil
}

func (s *stage) newAddress() string { return s.folder + rand.Text() }

// key returns that of an address, which must lie in the folder. A nil stage refuses them all.
func (s *stage) key(address string) (*string, error) {
	if s == nil {
		return nil, fault.Input("the function has no staging prefix, so it may not use %q", address)
	}
	// Some servers resolve a "..", though S3 does not.
	if name, ok := strings.CutPrefix(address, s.folder); !ok || name == "." || !fs.ValidPath(name) {
		return nil, fault.Input("%q is not under the function's staging prefix, %s", address, s.folder)
	}
	return aws.String(strings.TrimPrefix(address, "s3://"+s.bucket+"/")), nil
}

// Put implements remote.Depot, even for a nil stage. Rows cannot be sent to an instance, because the
// next call may go to another.
func (s *stage) Put(ctx context.Context, size int64, write func(io.Writer) error) (address string, remove func(context.Context), err error) {
	if s == nil {
		return "", nil, fault.Input("lambda: the rows must be in S3: copy the files there and solve on s3://bucket/prefix/, "+
			"or %s, so that rows held in memory are uploaded", giveStaging)
	}
	if err := s.checkErasable(ctx); err != nil {
		return "", nil, fmt.Errorf("lambda: %w", err)
	}
	address = s.newAddress()
	if err := s.put(ctx, address, size, write); err != nil {
		return "", nil, fmt.Errorf("lambda: staging the rows: %w", err)
	}
	return address, func(ctx context.Context) { s.remove(ctx, address) }, nil
}

// get returns an object of at most limit bytes, aligned to 8 bytes.
func (s *stage) get(ctx context.Context, address string, limit int) ([]byte, error) {
	key, err := s.key(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	object, err := s.client.GetObject(ctx, &s3.GetObjectInput{Bucket: &s.bucket, Key: key}, noChecksums)
	if err != nil {
		return nil, explainTransfer("reading", address, err)
	}
	defer object.Body.Close() //nolint:errcheck // it is only read
	size := aws.ToInt64(object.ContentLength)
	if size < 0 || size > int64(limit) {
		return nil, fault.Input("%s has %d bytes, and there is room for %d", address, size, limit)
	}
	data := rowset.Aligned(int(size))
	if _, err := io.ReadFull(object.Body, data); err != nil {
		return nil, explainTransfer("reading", address, err)
	}
	return data, nil
}

// noChecksums leaves out those that only some S3 servers know.
func noChecksums(o *s3.Options) {
	o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
	o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
}

// explainTransfer marks an error from S3 as final if access is denied or the bucket is missing.
func explainTransfer(doing, address string, err error) error {
	if status, _ := responseOf(err); status == http.StatusForbidden || codeOf(err) == "NoSuchBucket" {
		return fault.Input("%s %s: %w", doing, address, err)
	}
	return fmt.Errorf("%s %s: %w", doing, address, err)
}
