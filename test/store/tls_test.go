//go:build store

package store_test

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http/httptest"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

func TestTLS(t *testing.T) {
	t.Parallel()
	donor := httptest.NewTLSServer(nil) // for its certificate, which is valid for loopback
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	rig.Must(t, err)
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}))
	both := rig.Write(t, t.TempDir(), "tls.pem", certificate+string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	addr := rig.FreeAddr(t)
	_, port, _ := net.SplitHostPort(addr)
	startRedis(t, "--tls-port", port, "--tls-cert-file", both, "--tls-key-file", both, "--tls-auth-clients", "no")
	startSite(t, fmt.Sprintf("address: %q, tls: true, certificateAuthority: %q", addr, certificate)).signedOut("alice")
}
