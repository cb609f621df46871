/* Sends scanner rows to lipiscan. It is C99 or C++, and allocates nothing. See docs/protocol.md.
 *
 *   lipiscan_sender sender;
 *   lipiscan_begin(&sender, write_bytes, NULL);
 *   lipiscan_start_page(&sender, millis(), LIPISCAN_PAGE);
 *   lipiscan_rows(&sender, millis(), pixels, 1, 1728, 8);      as often as there are rows
 *   lipiscan_end_page(&sender, millis(), LIPISCAN_DONE);
 *
 * SPDX-License-Identifier: Apache-2.0
 */
#ifndef LIPISCAN_SENDER_H
#define LIPISCAN_SENDER_H

#include <stddef.h>
#include <stdint.h>

/* What a page is: rows from top to bottom, the columns of one line, or one picture from a camera pen. */
enum { LIPISCAN_PAGE = 0, LIPISCAN_SWEEP = 1, LIPISCAN_FRAME = 2 };
/* How it ended. */
enum { LIPISCAN_DONE = 0, LIPISCAN_INCOMPLETE = 1, LIPISCAN_JAMMED = 2, LIPISCAN_COVER_OPEN = 3 };

/* It must send all the bytes before it returns. */
typedef void (*lipiscan_writer)(void *context, const uint8_t *bytes, size_t count);

typedef struct {
    lipiscan_writer write;
    void *context;
    uint32_t crc, row;
    uint16_t sequence, page;
    uint8_t flags;
    uint8_t block[255]; /* the COBS block that is being filled; its first byte is its length */
} lipiscan_sender;

static inline void lipiscan_flush_(lipiscan_sender *s) {
    s->write(s->context, s->block, s->block[0]);
    s->block[0] = 1;
}

static inline void lipiscan_byte_(lipiscan_sender *s, uint8_t byte) {
    s->crc ^= byte;
    for (uint8_t bit = 0; bit < 8; bit++) s->crc = (s->crc >> 1) ^ (s->crc & 1 ? UINT32_C(0xEDB88320) : 0);
    if (byte) s->block[s->block[0]++] = byte;
    if (!byte || s->block[0] == 255) lipiscan_flush_(s);
}

static inline void lipiscan_number_(lipiscan_sender *s, uint32_t number, uint8_t bytes) {
    for (; bytes; bytes--, number >>= 8) lipiscan_byte_(s, (uint8_t)number);
}

static inline void lipiscan_open_(lipiscan_sender *s, char kind, uint32_t ms) {
    const uint8_t zero = 0;
    s->write(s->context, &zero, 1);
    s->crc = UINT32_MAX;
    s->block[0] = 1;
    lipiscan_byte_(s, (uint8_t)kind);
    lipiscan_byte_(s, 1); /* the version */
    lipiscan_number_(s, s->sequence++, 2);
    lipiscan_number_(s, ms, 4);
    lipiscan_number_(s, s->page, 2);
}

static inline void lipiscan_close_(lipiscan_sender *s) {
    const uint8_t zero = 0;
    lipiscan_number_(s, ~s->crc, 4);
    lipiscan_flush_(s);
    s->write(s->context, &zero, 1);
}

static inline void lipiscan_begin(lipiscan_sender *s, lipiscan_writer write, void *context) {
    s->write = write;
    s->context = context;
    s->row = s->sequence = s->page = s->flags = 0;
}

static inline void lipiscan_start_page(lipiscan_sender *s, uint32_t ms, uint8_t kind) {
    s->page++;
    s->row = 0;
    lipiscan_open_(s, 'P', ms);
    lipiscan_byte_(s, s->flags = kind);
    lipiscan_close_(s);
}

/* `depth` is 1, 4 or 8 bits a pixel, and each row is padded to whole bytes. A few rows at a time save bytes. */
static inline void lipiscan_rows(lipiscan_sender *s, uint32_t ms, const uint8_t *pixels, uint16_t rows, uint16_t width,
                                 uint8_t depth) {
    const uint32_t row_bytes = ((uint32_t)width * depth + 7) / 8;
    while (rows && row_bytes) {
        const uint16_t count = (uint16_t)(rows * row_bytes > 65000UL ? 65000UL / row_bytes : rows);
        if (!count) return; /* the row is wider than lipiscan reads */
        lipiscan_open_(s, 'R', ms);
        lipiscan_number_(s, s->row, 4);
        lipiscan_number_(s, count, 2);
        lipiscan_number_(s, width, 2);
        lipiscan_byte_(s, depth);
        lipiscan_byte_(s, 0); /* no compression */
        lipiscan_byte_(s, s->flags);
        for (uint32_t left = count * row_bytes; left; left--) lipiscan_byte_(s, *pixels++);
        lipiscan_close_(s);
        s->row += count;
        rows = (uint16_t)(rows - count);
    }
}

static inline void lipiscan_end_page(lipiscan_sender *s, uint32_t ms, uint8_t status) {
    lipiscan_open_(s, 'E', ms);
    lipiscan_number_(s, s->row, 4);
    lipiscan_byte_(s, status);
    lipiscan_close_(s);
}

/* A camera pen has left the paper. */
static inline void lipiscan_lift(lipiscan_sender *s, uint32_t ms) {
    lipiscan_open_(s, 'L', ms);
    lipiscan_close_(s);
}

/* No more pages will come, so `lipiscan read` can end. */
static inline void lipiscan_finish(lipiscan_sender *s, uint32_t ms) {
    lipiscan_open_(s, 'Z', ms);
    lipiscan_close_(s);
}

#endif
