package https

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

const gzipMagic = "\x1f\x8b"

// decode undoes the Content-Encoding of a spooled body, which stores of static files send whatever was asked for.
// It returns the file with the content, and removes any other.
func decode(f Fetcher, file, encoding string, r Request) (decoded string, err error) {
	defer func() {
		if decoded != file {
			os.Remove(file)
		}
	}()
	switch encoding = strings.ToLower(strings.TrimSpace(encoding)); {
	case encoding == "br" || encoding == "zstd" || encoding == "deflate":
		return "", fmt.Errorf("the server sent it with the Content-Encoding %s, which was not asked for; "+
			"tell the server's operator", encoding)
	case !strings.Contains(encoding, "gzip"): // people put all kinds of words into the header
		return file, nil
	}
	body, err := os.Open(file)
	if err != nil {
		return "", err
	}
	defer body.Close()
	inflated, err := gzip.NewReader(body)
	if err != nil {
		return file, nil // only the header is wrong
	}
	content := bufio.NewReader(inflated)
	start, _ := content.Peek(len(gzipMagic))
	// Some servers call a .gz file's own compression an encoding, and its checksum is that of the compressed bytes.
	ext := strings.ToLower(path.Ext(address.Shown(r.URL)))
	if (ext == ".gz" || ext == ".tgz") && string(start) != gzipMagic {
		return file, nil
	}
	if decoded, err = f.spool(content, r); err != nil {
		return "", fmt.Errorf("cannot undo its Content-Encoding: %w", err)
	}
	return decoded, nil
}
