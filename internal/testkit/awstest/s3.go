package awstest

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// An S3 is a server that holds objects in memory. It checks no signatures, and ignores If-Match on a read.
type S3 struct {
	// URL is the endpoint.
	URL string

	backend *s3mem.Backend
	served  atomic.Int64
	hook    atomic.Pointer[Hook]
}

// A Hook answers a request in the server's place, or passes it on.
type Hook func(w http.ResponseWriter, r *http.Request, server http.Handler)

// StartS3 starts a server that stops when the test ends.
func StartS3(t testing.TB) *S3 {
	s := &S3{backend: s3mem.New()}
	fake := gofakes3.New(s.backend).Server()
	s.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) { server.ServeHTTP(w, r) })
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		(*s.hook.Load())(counter{w, &s.served}, r, fake)
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// Intercept gives the requests from now on to the hook.
func (s *S3) Intercept(hook Hook) { s.hook.Store(&hook) }

// Put stores the object s3://bucket/key, with its bucket if that is new, and returns its name.
func (s *S3) Put(t testing.TB, name string, content []byte) string {
	t.Helper()
	bucket, key, _ := strings.Cut(strings.TrimPrefix(name, "s3://"), "/")
	err := s.backend.CreateBucket(bucket)
	if err == nil || gofakes3.IsAlreadyExists(err) {
		meta := map[string]string{"Last-Modified": time.Now().UTC().Format(http.TimeFormat)}
		_, err = s.backend.PutObject(bucket, key, meta, bytes.NewReader(content), int64(len(content)), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return name
}

// Served returns the bytes in the bodies of all replies so far.
func (s *S3) Served() int64 { return s.served.Load() }

// Client returns a client of the server, which reads no configuration.
func (s *S3) Client() *s3.Client {
	return s3.New(s3.Options{BaseEndpoint: &s.URL, UsePathStyle: true, Region: region, Credentials: dummy})
}

// Setenv leads this process's AWS clients to the server, until the test ends.
func (s *S3) Setenv(t testing.TB) { setenv(t, environment(s.URL, s.URL)) }

// A counter counts before it writes, so that a client never sees bytes that are not counted.
type counter struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (c counter) Write(p []byte) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.ResponseWriter.Write(p)
}
