package launch

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func save(t *testing.T, contents []byte) (path string) {
	path = filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// runServer starts a real server on loopback, and returns its HOST:PORT.
func runServer(t *testing.T, options *server.Options) string {
	if options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	options.Host, options.NoLog, options.NoSigs = "127.0.0.1", true, true
	options.AuthTimeout, options.TLSTimeout = pooltest.Hang.Seconds(), pooltest.Hang.Seconds()
	s := must(server.NewServer(options))
	t.Cleanup(func() { stopServer(s) })
	s.Start()
	if !s.ReadyForConnections(pooltest.Hang) {
		t.Fatal("the server did not start")
	}
	return s.Addr().String()
}

// absentServer returns a HOST:PORT at which one of ours listened a moment ago.
func absentServer(t *testing.T) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	return listener.Addr().String()
}

func admits(t *testing.T, url string, a Access) {
	t.Helper()
	work(t, url, WorkerConfig{Access: a})
	solves(t, start(t, url, Config{Access: a}))
}

func refuses(t *testing.T, url string, a Access, reason string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), pooltest.Hang)
	defer cancel()
	_, _, err := Start(ctx, url, Config{Access: a})
	for _, err := range []error{err, Work(ctx, url, WorkerConfig{Access: a})} {
		pooltest.WantError(t, err, reason)
		wantNoSecret(t, err)
	}
}

func TestToken(t *testing.T) {
	address := runServer(t, &server.Options{Authorization: secret})
	admits(t, "nats://"+secret+"@"+address, Access{})
	refuses(t, "nats://not"+secret+"@"+address, Access{}, "Authorization")
	refuses(t, "nats://"+address, Access{Token: "not" + secret}, "Authorization")
	refuses(t, "tls://"+address, Access{Token: secret}, "secure connection not available")
}

func TestPassword(t *testing.T) {
	address := runServer(t, &server.Options{Username: "me", Password: secret + "/"})
	admits(t, "nats://me:"+secret+"%2F@"+address, Access{})
	refuses(t, "nats://you:"+secret+"@"+address, Access{}, "Authorization")
}

func TestNKey(t *testing.T) {
	user, stranger := must(nkeys.CreateUser()), must(nkeys.CreateUser())
	url := "nats://" + runServer(t, &server.Options{Nkeys: []*server.NkeyUser{{Nkey: must(user.PublicKey())}}})
	admits(t, url, Access{NKey: save(t, must(user.Seed()))})
	refuses(t, url, Access{NKey: save(t, must(stranger.Seed()))}, "Authorization")
	refuses(t, url, Access{NKey: save(t, []byte(secret))}, "the nkey in")
}

func TestCredentials(t *testing.T) {
	operator, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	accounts, name := new(server.MemAccResolver), must(account.PublicKey())
	if err := accounts.Store(name, must(jwt.NewAccountClaims(name).Encode(operator))); err != nil {
		t.Fatal(err)
	}
	url := "nats://" + runServer(t, &server.Options{TrustedKeys: []string{must(operator.PublicKey())}, AccountResolver: accounts})
	signedBy := func(issuer nkeys.KeyPair) string {
		return save(t, must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(issuer)), must(user.Seed()))))
	}
	admits(t, url, Access{Credentials: signedBy(account)})
	refuses(t, url, Access{Credentials: signedBy(must(nkeys.CreateAccount()))}, "Authorization")
}

// selfSigned returns the files of a certificate for loopback that is its own authority.
func selfSigned(t *testing.T) (cert, key string) {
	private := ed25519.NewKeyFromSeed([]byte(rand.Text() + rand.Text())[:ed25519.SeedSize])
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	signed := must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	return save(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})),
		save(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
}

func TestTLS(t *testing.T) {
	cert, key := selfSigned(t)
	otherCert, otherKey := selfSigned(t)
	identity, trusted := must(tls.LoadX509KeyPair(cert, key)), x509.NewCertPool()
	trusted.AddCert(identity.Leaf)
	url := "tls://" + runServer(t, &server.Options{TLSVerify: true, TLSConfig: &tls.Config{
		Certificates: []tls.Certificate{identity}, ClientCAs: trusted, ClientAuth: tls.RequireAndVerifyClientCert,
	}})
	admits(t, url, Access{CA: cert, Cert: cert, Key: key})
	refuses(t, url, Access{CA: otherCert, Cert: cert, Key: key}, "certificate")
	refuses(t, url, Access{CA: cert, Cert: otherCert, Key: otherKey}, "tls")
	refuses(t, url, Access{CA: cert}, "tls")
}

func TestAWorkerWaitsForItsServer(t *testing.T) {
	pooltest.NoLeaks(t)
	address := absentServer(t)
	url := "nats://" + secret + "@" + address
	_, _, err := Start(t.Context(), url, Config{})
	pooltest.WantError(t, err, address)
	wantNoSecret(t, err)

	messages := make(chan string, 10)
	work(t, url, WorkerConfig{Log: func(message string) { messages <- message }})
	if message := pooltest.Receive(t, messages); !strings.Contains(message, "waiting") || strings.Contains(message, secret) {
		t.Errorf("the worker said %q", message)
	}
	runServer(t, &server.Options{Port: must(net.ResolveTCPAddr("tcp", address)).Port, Authorization: secret})
	solves(t, start(t, url, Config{}))
}

func TestAWorkerStopsDuringAHandshake(t *testing.T) {
	pooltest.NoLeaks(t)
	mute := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = mute.Close() }()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := Work(ctx, "nats://"+mute.Addr().String(), WorkerConfig{}); err != nil {
		t.Error(err)
	}
}
