package archive

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"
)

const (
	// A batch is a run of neighbouring entries for one worker, which keeps workers out of each other's folders.
	batchBytes = 512 << 10
	batchFiles = 64

	// maxBuffer is what a worker inflates into. Memory is costly to touch for the first time.
	maxBuffer = 1 << 20
)

// Verify reads every entry to its end, checks the manifest's checksum if it has one, computes the file digest,
// and counts the content of .mcpb bundles against the limits. It does not validate the manifest.
func (a *Archive) Verify(ctx context.Context, opts Options) (Summary, error) {
	s, err := a.newScan(ctx, opts)
	if err != nil {
		return Summary{}, err
	}
	return s.run(ctx)
}

// scan is one pass over all of an archive.
type scan struct {
	*Archive
	opts    Options
	create  func(e *entry) (io.WriteCloser, error) // where a file's content goes
	claim   *claim
	summary Summary
	meter   meter
	damage  []*problem // by entry
}

// newScan does the checks that need little reading.
func (a *Archive) newScan(ctx context.Context, opts Options) (s *scan, err error) {
	s = &scan{
		Archive: a, opts: opts,
		create:  func(*entry) (io.WriteCloser, error) { return discard{}, nil },
		summary: Summary{Files: len(a.tree.files), Size: a.zip.size, Unpacked: a.tree.unpacked()},
		damage:  make([]*problem, len(a.zip.entries)),
	}
	s.meter.total, s.meter.report = s.summary.Unpacked, opts.Progress
	if s.claim, err = a.readClaim(); err != nil || a.bundle {
		return s, err
	}
	check := checker{report: report{source: a.name}, tree: a.tree, entries: s.summary.Files, bytes: s.summary.Unpacked}
	return s, check.countBundles(ctx, &s.summary)
}

func (s *scan) run(ctx context.Context) (Summary, error) {
	batches := s.batches()
	var mismatch *problem
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		if s.summary.Digest, err = s.zip.digest(ctx, s.claim); errors.As(err, &mismatch) {
			return nil
		}
		return err
	})
	for range min(workers(), len(batches)) {
		group.Go(func() error { return s.work(ctx, batches) })
	}
	if err := group.Wait(); err != nil {
		return Summary{}, err
	}
	found := report{source: s.name}
	for i, p := range s.damage {
		if p != nil {
			found.add(s.zip.entries[i].name, p)
		}
	}
	if mismatch != nil {
		found.add("", mismatch)
	}
	if err := found.err(); err != nil {
		return Summary{}, err
	}
	return s.summary, nil
}

type batch struct {
	from, to int // entries
	bytes    int64
}

// batches queues the work with the largest first, so that the workers finish together.
func (s *scan) batches() <-chan batch {
	var all []batch
	var b batch
	for i, e := range s.zip.entries {
		b.to, b.bytes = i+1, b.bytes+e.size
		if b.bytes >= batchBytes || b.to-b.from == batchFiles || b.to == len(s.zip.entries) {
			all, b = append(all, b), batch{from: b.to}
		}
	}
	slices.SortStableFunc(all, func(a, b batch) int { return cmp.Compare(b.bytes, a.bytes) })
	queue := make(chan batch, len(all))
	for _, b := range all {
		queue <- b
	}
	close(queue)
	return queue
}

func (s *scan) work(ctx context.Context, batches <-chan batch) error {
	var buffer []byte
	for b := range batches {
		if size := min(b.bytes, maxBuffer); size > int64(len(buffer)) {
			buffer = make([]byte, size)
		}
		for i := b.from; i < b.to; i++ {
			// Damage is noted and the scan goes on, so that one run reports all of it.
			if err := s.read(ctx, s.zip.entries[i], buffer); err != nil && !errors.As(err, &s.damage[i]) {
				return err
			}
		}
	}
	return nil
}

func (s *scan) read(ctx context.Context, e *entry, buffer []byte) error {
	if !e.visible {
		return s.copy(ctx, io.Discard, e, buffer)
	}
	file, err := s.create(e)
	if err != nil {
		return err
	}
	inspector := s.opts.inspect(e.name)
	err = s.copy(ctx, io.MultiWriter(file, inspector), e, buffer)
	return cmp.Or(err, file.Close(), inspector.Close())
}

func (s *scan) copy(ctx context.Context, w io.Writer, e *entry, buffer []byte) error {
	in := newInflater(s.zip.r, e)
	defer in.release()
	write := func(content []byte) error {
		_, err := w.Write(content)
		if err == nil && e.visible {
			s.meter.add(int64(len(content)))
		}
		return err
	}
	// A large file is written from one half of the buffer and inflated into the other, which keeps two cores busy.
	spare, large := buffer, e.size > int64(len(buffer))
	if half := len(buffer) / 2; large {
		buffer, spare = buffer[:half], buffer[half:]
	}
	var writing errgroup.Group
	for {
		n, err := in.Read(buffer)
		content := buffer[:n]
		if err := cmp.Or(writing.Wait(), ctx.Err()); err != nil {
			return err
		}
		if errors.Is(err, io.EOF) {
			return write(content)
		} else if err != nil {
			return err
		}
		if large {
			writing.Go(func() error { return write(content) })
			buffer, spare = spare, buffer
		} else if err := write(content); err != nil {
			return err
		}
	}
}
