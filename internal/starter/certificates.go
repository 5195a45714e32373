package starter

import (
	"encoding/pem"
	"fmt"
	"os"
	"strings"

	"github.com/cug-operator/cug/internal/textfile"
)

// AddCertificates takes the certificates from a PEM file, and leaves out all else, such as a private key.
func (p *Plan) AddCertificates(file string) error {
	data, err := os.ReadFile(file) //nolint:gosec // The user names the file.
	if err != nil {
		return err
	}
	if data, err = textfile.Decode(data); err != nil {
		return fmt.Errorf("%s is not text; convert a DER file with `openssl x509 -inform der`: %w", file, err)
	}
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			text := pem.EncodeToMemory(&pem.Block{Type: block.Type, Bytes: block.Bytes})
			p.Certificates = append(p.Certificates, strings.Split(strings.TrimSpace(string(text)), "\n")...)
		}
	}
	if p.Certificates == nil {
		return fmt.Errorf("%s has no line -----BEGIN CERTIFICATE-----; name a PEM file", file)
	}
	return nil
}
