package launch

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	gonats "github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// guardSecrets returns the option that keeps a token, a password or credentials to TLS or
// loopback. It also holds on reconnecting, and for the servers that a cluster names.
func guardSecrets(servers []*url.URL, a Access, dialer gonats.CustomDialer) gonats.Option {
	return func(o *gonats.Options) error {
		// An nkey only signs, and never travels.
		secret := a.Token != "" || a.Credentials != "" || slices.ContainsFunc(servers, func(u *url.URL) bool { return u.User != nil })
		switch {
		case !secret || o.Secure:
		case slices.ContainsFunc(servers, func(u *url.URL) bool { return u.Scheme == "tls" || !isLoopback(u.Hostname()) }):
			return gonats.Secure()(o)
		default:
			o.CustomDialer = loopbackDialer{dialer}
		}
		return nil
	}
}

type loopbackDialer struct{ gonats.CustomDialer }

// Dial gets an address that has been looked up.
func (d loopbackDialer) Dial(network, address string) (net.Conn, error) {
	at, err := netip.ParseAddrPort(address)
	if err != nil || !at.Addr().IsLoopback() {
		return nil, fmt.Errorf("%s is not on loopback, so credentials may go there only over TLS: use a tls:// URL", address)
	}
	return d.CustomDialer.Dial(network, address)
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

// serverTLS returns the embedded server's settings, which are nil with no certificate, and the
// access of its clients on this machine.
func serverTLS(a Access) (*tls.Config, Access, error) {
	if a.Cert == "" {
		return nil, a, nil
	}
	pair, err := tls.LoadX509KeyPair(a.Cert, a.Key)
	if err != nil {
		return nil, a, fault.Input("the server's certificate and key: %w", err)
	}
	// They come by loopback, which the certificate need not name.
	switch leaf := pair.Leaf; {
	case len(leaf.DNSNames) > 0:
		a.ServerName = leaf.DNSNames[0]
	case len(leaf.IPAddresses) > 0:
		a.ServerName = leaf.IPAddresses[0].String()
	default:
		return nil, a, fault.Input("the certificate in %s names no host, so no worker would trust it: give it a subjectAltName", a.Cert)
	}
	a.CA = cmp.Or(a.CA, a.Cert)
	a.Cert, a.Key = "", ""
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, a, nil
}
