package archive

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"aead.dev/minisign"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// maxLegacySigned bounds the memory for a legacy signature, which covers the whole file rather than its hash.
const maxLegacySigned = 128 << 20

// GenerateKey returns the text of a new minisign public key file and of its secret key file.
// The secret key is encrypted unless password is empty; that takes some seconds and 1 GiB of memory, as in minisign.
func GenerateKey(password string) (public, secret []byte, err error) {
	publicKey, secretKey, err := minisign.GenerateKey(rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	if public, err = publicKey.MarshalText(); err != nil {
		return nil, nil, err
	}
	if password == "" {
		secret, err = secretKey.MarshalText()
		// The library's comment calls every key encrypted.
		secret = []byte(strings.Replace(string(secret), "encrypted secret key", "secret key", 1))
	} else {
		secret, err = minisign.EncryptKey(password, secretKey)
	}
	if err != nil {
		return nil, nil, err
	}
	return append(public, '\n'), append(secret, '\n'), nil
}

// Sign returns a minisign signature of file, to be saved as FILE.minisig. secretKey is the text of a secret key file.
// password is called only if the key is encrypted, and may be nil.
func Sign(file string, secretKey []byte, password func() (string, error)) ([]byte, error) {
	f, _, err := openRegular(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	key, err := parseSecretKey(secretKey, password)
	if err != nil {
		return nil, err
	}
	hashed := minisign.NewReader(f)
	digest := sha256.New() // by which a stale signature is found without the public key
	if _, err := io.Copy(digest, hashed); err != nil {
		return nil, err
	}
	trusted := fmt.Sprintf("timestamp:%d\tfile:%s\thashed\tsha256:%x",
		time.Now().Unix(), printable(filepath.Base(file)), digest.Sum(nil))
	return hashed.SignWithComments(key, trusted, fmt.Sprintf("signature from ccpkg secret key %016X", key.ID())), nil
}

func parseSecretKey(saved []byte, password func() (string, error)) (key minisign.PrivateKey, err error) {
	saved = cleanText(saved)
	if !minisign.IsEncrypted(saved) {
		if key.UnmarshalText(saved) != nil {
			return key, errors.New("not a minisign secret key; make one with `ccpkg keygen`")
		}
		return key, nil
	}
	if password == nil {
		return key, errors.New("the secret key is encrypted; give its password")
	}
	typed, err := password()
	if err != nil {
		return key, err
	}
	if key, err = minisign.DecryptKey(typed, saved); err != nil {
		return key, errors.New("the secret key cannot be decrypted; check the password")
	}
	return key, nil
}

// ParsePublicKey checks a minisign public key, given as the text of its file or as the bare line, and returns that
// line.
func ParsePublicKey(publicKey string) (string, error) {
	key, err := parsePublicKey(publicKey)
	if err != nil {
		return "", err
	}
	return key.String(), nil
}

func parsePublicKey(saved string) (key minisign.PublicKey, err error) {
	if key.UnmarshalText(cleanText([]byte(saved))) != nil {
		return key, errors.New("not a minisign public key; use the .pub file, or its line that starts with RW")
	}
	return key, nil
}

// VerifySignature checks a minisign signature of file, prehashed or legacy.
// publicKey is the text of a public key file, or its bare line.
func VerifySignature(file string, signature []byte, publicKey string) error {
	key, err := parsePublicKey(publicKey)
	if err != nil {
		return err
	}
	signature = cleanText(signature)
	var parsed minisign.Signature
	if parsed.UnmarshalText(signature) != nil {
		return fmt.Errorf("%s: its signature is not a minisign signature; download it again, or sign with `ccpkg sign`", file)
	}
	if parsed.KeyID != key.ID() {
		return fmt.Errorf(
			"%s: the signature is from key %016X, not from the trusted key %016X; check the key with the publisher",
			file, parsed.KeyID, key.ID())
	}
	valid, err := matches(file, key, signature, parsed.Algorithm == minisign.HashEdDSA)
	if err == nil && !valid {
		err = fmt.Errorf("%s: the signature does not match, so the file or its signature has changed; download both again",
			file)
	}
	return err
}

func matches(file string, key minisign.PublicKey, signature []byte, prehashed bool) (bool, error) {
	f, info, err := openRegular(file)
	if err != nil {
		return false, err
	}
	defer f.Close()
	if prehashed {
		hashed := minisign.NewReader(f)
		_, err := io.Copy(io.Discard, hashed)
		return err == nil && hashed.Verify(key, signature), err
	}
	if info.Size() > maxLegacySigned {
		return false, fmt.Errorf("%s: exceeds the limit of %d MiB for a legacy signature; sign it again with `ccpkg sign`",
			file, maxLegacySigned>>20)
	}
	whole := make([]byte, info.Size())
	_, err = io.ReadFull(f, whole)
	return err == nil && minisign.Verify(key, whole, signature), err
}

// cleanText undoes what an editor or a shell does to a key or a signature. What is not text fails to parse later.
func cleanText(saved []byte) []byte {
	if decoded, err := text.Decode(saved); err == nil {
		return []byte(strings.TrimSpace(decoded))
	}
	return saved
}
