package launch

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	gonats "github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// A redirect takes every address to one on loopback, so that these tests reach no other.
type redirect string

func (r redirect) Dial(network, _ string) (net.Conn, error) { return net.Dial(network, string(r)) }

// connectBy is connect, through a dialer.
func connectBy(dialer redirect, urls string, a Access) (*gonats.Conn, error) {
	servers, _, err := parseServers(urls)
	if err != nil {
		return nil, err
	}
	options := append(must(a.options()), gonats.SkipHostLookup(), gonats.SetCustomDialer(dialer), guardSecrets(servers, a, dialer))
	return gonats.Connect(urls, options...)
}

// overhear greets one client as a server with no TLS, and gives what the client then says.
func overhear(t *testing.T) (redirect, <-chan string) {
	listener, heard := must(net.Listen("tcp", "127.0.0.1:0")), make(chan string, 1)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		conn := must(listener.Accept())
		_ = listener.Close()
		defer func() { _ = conn.Close() }()
		_, _ = io.WriteString(conn, `INFO {"auth_required":true,"max_payload":1024}`+"\r\n")
		said := make([]byte, 4096)
		n, _ := conn.Read(said)
		heard <- string(said[:n])
	}()
	return redirect(listener.Addr().String()), heard
}

func TestSecretsGoInTheClearOnlyToLoopback(t *testing.T) {
	for _, c := range []struct {
		urls   string
		access Access
		sent   bool
	}{
		{"nats://127.0.0.1:4222", Access{Token: secret}, true},
		{"nats://me:" + secret + "@[::1]:4222", Access{}, true},
		{"nats://192.0.2.1:4222", Access{Token: secret}, false},
		{"nats://" + secret + "@head.invalid:4222", Access{}, false},
		{"nats://me:" + secret + "@127.0.0.1.invalid:4222", Access{}, false},
		{"nats://127.0.0.1:4222,nats://192.0.2.1:4222", Access{Token: secret}, false},
	} {
		dialer, heard := overhear(t)
		conn, _ := connectBy(dialer, c.urls, c.access)
		conn.Close()
		if said := pooltest.Receive(t, heard); strings.Contains(said, secret) != c.sent {
			t.Errorf("%s: the client said %q", c.urls, said)
		}
	}
}

func TestBeyondLoopbackATokenNeedsTLSAndNothingElseDoes(t *testing.T) {
	const url = "nats://192.0.2.1:4222"
	cert, key := selfSigned(t)
	secure := runServer(t, &server.Options{Authorization: secret, TLSConfig: &tls.Config{Certificates: []tls.Certificate{must(tls.LoadX509KeyPair(cert, key))}}})
	for address, a := range map[string]Access{
		secure:                          {Token: secret, CA: cert, ServerName: "127.0.0.1"},
		runServer(t, &server.Options{}): {},
	} {
		conn, err := connectBy(redirect(address), url, a)
		if err != nil {
			t.Errorf("with %+v: %v", a, err)
		}
		conn.Close()
	}
}

// A connection reconnects, and tries the servers that a cluster names, with the dialer that it began with.
func TestAConnectionOnLoopbackStaysThere(t *testing.T) {
	address := runServer(t, &server.Options{Authorization: secret})
	conn := must(connectBy(redirect(address), "nats://"+address, Access{Token: secret}))
	defer conn.Close()
	for _, discovered := range []string{"192.0.2.1:4222", "[2001:db8::1]:4222", "head.invalid:4222"} {
		_, err := conn.Opts.CustomDialer.Dial("tcp", discovered)
		pooltest.WantError(t, err, "only over TLS")
	}
}

func TestListeningBeyondLoopbackNeedsACertificate(t *testing.T) {
	for _, address := range []string{":4222", "0.0.0.0:4222", "[::]:4222", "192.0.2.1:4222", "head.invalid:4222"} {
		err := Check("nats", Config{Listen: address})
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got the error %v", address, err)
		}
		pooltest.WantError(t, err, "--tlscert and --tlskey")
		if err := Check("nats", Config{Listen: address, Access: Access{Cert: "cert", Key: "key"}}); err != nil {
			t.Errorf("%s, with a certificate: %v", address, err)
		}
	}
}

func TestTheEmbeddedServerHasTLS(t *testing.T) {
	cert, key := selfSigned(t)
	var url string
	pool := start(t, "nats", Config{Workers: 1, Listen: "127.0.0.1:0", Access: Access{Token: secret, Cert: cert, Key: key}, Log: func(message string) {
		url = strings.TrimPrefix(message, "workers can join at ")
	}})
	solves(t, pool) // by its child
	if !strings.HasPrefix(url, "tls://") {
		t.Fatalf("workers can join at %s", url)
	}
	refuses(t, strings.Replace(url, "tls", "nats", 1), Access{Token: secret}, "certificate")
	admits(t, url, Access{Token: secret, CA: cert})
}
