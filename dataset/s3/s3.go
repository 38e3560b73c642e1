package s3

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/awsauth"
)

// Options adjusts a Storage. The zero value suits a small heap.
type Options struct {
	// CacheBytes is the most memory in which bytes that were read are kept for the next pass.
	// Zero means 64 MiB, and a negative number means none.
	CacheBytes int64
}

const defaultCacheBytes = 64 << 20

// A Storage is a [dataset.Storage] over the AWS SDK. An object's Version is its ETag.
//
// The cache belongs to the Storage, so a process should make one and share it.
type Storage struct {
	cache cache

	mu sync.Mutex
	// client is nil until the default configuration has been loaded.
	client *s3.Client
}

var _ dataset.Storage = (*Storage)(nil)

// New returns a Storage that uses the client.
func New(client *s3.Client, opts Options) *Storage {
	if client != nil {
		client = s3.New(client.Options(), retryCredentials)
	}
	return &Storage{client: client, cache: cache{limit: cmp.Or(opts.CacheBytes, defaultCacheBytes)}}
}

// Default returns a Storage that loads the SDK's default configuration when it is first used,
// so a program that names nothing in S3 needs none. The region is us-east-1 unless one is set.
// If an endpoint is set, as by AWS_ENDPOINT_URL or AWS_ENDPOINT_URL_S3, buckets are named in
// the path, which is what local servers expect.
func Default(opts Options) *Storage { return New(nil, opts) }

func (s *Storage) connect(ctx context.Context) (*s3.Client, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.client != nil {
		return s.client, nil
	}
	// The SDK keeps too few connections for the ranges of several Scans.
	transport := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) { t.MaxIdleConnsPerHost = t.MaxIdleConns })
	settings, err := config.LoadDefaultConfig(ctx, config.WithDefaultRegion("us-east-1"), config.WithHTTPClient(transport))
	if err != nil {
		return nil, fmt.Errorf("loading the AWS configuration: %v", err) //nolint:errorlint // a missing file here is not a missing object
	}
	s.client = s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = o.BaseEndpoint != nil }, retryCredentials)
	return s.client, nil
}

func retryCredentials(o *s3.Options) { o.Credentials = awsauth.Patient(o.Credentials) }

// locate splits a name, and returns the client to ask for it.
func (s *Storage) locate(ctx context.Context, name string) (client *s3.Client, bucket, key string, err error) {
	rest, ok := strings.CutPrefix(name, "s3://")
	bucket, key, _ = strings.Cut(rest, "/")
	if !ok || bucket == "" {
		return nil, "", "", fault.Input("is not of the form s3://bucket/key")
	}
	client, err = s.connect(ctx)
	return client, bucket, key, err
}

// Stat implements [dataset.Storage]. It always asks the server.
func (s *Storage) Stat(ctx context.Context, name string) (dataset.Object, error) {
	client, bucket, key, err := s.locate(ctx, name)
	if err != nil {
		return dataset.Object{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	head, err := client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &bucket, Key: &key})
	if err != nil {
		return dataset.Object{}, explain(err)
	}
	return dataset.Object{Name: name, Size: aws.ToInt64(head.ContentLength), Version: versionOf(head.ETag)}, nil
}

// List implements [dataset.Storage].
func (s *Storage) List(ctx context.Context, prefix string) (objects []dataset.Object, err error) {
	client, bucket, key, err := s.locate(ctx, prefix)
	if err != nil {
		return nil, err
	}
	top := strings.TrimSuffix(prefix, key)
	pages := s3.NewListObjectsV2Paginator(client, &s3.ListObjectsV2Input{Bucket: &bucket, Prefix: &key, Delimiter: new("/")})
	for pages.HasMorePages() {
		ctx, cancel := context.WithTimeout(ctx, patience)
		page, err := pages.NextPage(ctx)
		cancel()
		if err != nil {
			return nil, explain(err)
		}
		for _, o := range page.Contents {
			objects = append(objects, dataset.Object{Name: top + aws.ToString(o.Key), Size: aws.ToInt64(o.Size), Version: versionOf(o.ETag)})
		}
		for _, p := range page.CommonPrefixes {
			objects = append(objects, dataset.Object{Name: top + aws.ToString(p.Prefix)})
		}
	}
	return objects, nil
}

// versionOf drops the quotes, which some servers leave out of a listing.
func versionOf(etag *string) string { return strings.Trim(aws.ToString(etag), `"`) }
