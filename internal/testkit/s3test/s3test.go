// Package s3test runs an S3 server on loopback, for tests.
package s3test

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

const region, dummyKey = "us-east-1", "test"

// A Server holds objects in memory. It checks no signatures, and ignores If-Match on a read.
type Server struct {
	// URL is the endpoint.
	URL string

	backend *s3mem.Backend
	served  atomic.Int64
	hook    atomic.Pointer[Hook]
}

// A Hook answers a request in the server's place, or passes it on.
type Hook func(w http.ResponseWriter, r *http.Request, server http.Handler)

// Start starts a server that stops when the test ends.
func Start(t testing.TB) *Server {
	s := &Server{backend: s3mem.New()}
	fake := gofakes3.New(s.backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w = counter{w, &s.served}
		if hook := s.hook.Load(); hook != nil && *hook != nil {
			(*hook)(w, r, fake)
		} else {
			fake.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// Intercept gives the requests from now on to the hook, or if that is nil, to the server again.
func (s *Server) Intercept(hook Hook) { s.hook.Store(&hook) }

// Put stores the object s3://bucket/key, with its bucket if that is new, and returns its name.
func (s *Server) Put(t testing.TB, name string, content []byte) string {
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
func (s *Server) Served() int64 { return s.served.Load() }

// Client returns a client of the server, which reads no configuration.
func (s *Server) Client() *s3.Client {
	return s3.New(s3.Options{
		BaseEndpoint: &s.URL, UsePathStyle: true, Region: region,
		Credentials: credentials.NewStaticCredentialsProvider(dummyKey, dummyKey, ""),
	})
}

// Env returns the variables, as NAME=value, that lead the SDK's default configuration to the
// server and keep it from the machine's own settings. They go after those of os.Environ.
func (s *Server) Env() []string {
	return []string{
		"AWS_ENDPOINT_URL=" + s.URL, "AWS_ENDPOINT_URL_S3=" + s.URL, "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=false",
		"AWS_ACCESS_KEY_ID=" + dummyKey, "AWS_SECRET_ACCESS_KEY=" + dummyKey, "AWS_SESSION_TOKEN=",
		"AWS_REGION=" + region, "AWS_PROFILE=", "AWS_DEFAULT_PROFILE=", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
	}
}

// Setenv sets Env in this process, until the test ends.
func (s *Server) Setenv(t testing.TB) {
	for _, variable := range s.Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
}

// A counter counts before it writes, so that a client never sees bytes that are not counted.
type counter struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (c counter) Write(p []byte) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.ResponseWriter.Write(p)
}

// Flaky returns dummy credentials from a provider that fails every other time, starting with the first.
func Flaky() aws.CredentialsProvider {
	var calls atomic.Int64
	return aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
		if calls.Add(1)%2 == 1 {
			return aws.Credentials{}, errors.New("the provider is away")
		}
		return aws.Credentials{AccessKeyID: dummyKey, SecretAccessKey: dummyKey}, nil
	})
}
