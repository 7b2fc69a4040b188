/* Values, their quality, and the descriptions of what a value may be.
 *
 * Rules for the whole ABI:
 * - A struct that starts with `size` may gain fields at its end. The writer sets `size` to its own sizeof;
 *   the reader takes fields beyond that as zero. Other structs never change.
 * - Zero is every field's default, so start from `= {0}`.
 * - Memory passed to a function is borrowed until that function returns, unless its comment says otherwise.
 *   Nothing allocated on one side is freed on the other.
 */
#ifndef FIELDTAG_ABI_VALUE_H
#define FIELDTAG_ABI_VALUE_H

#include <stddef.h>
#include <stdint.h>

/* UTF-8 without a terminator, at most FT_MAX_TEXT bytes. `data` may be null when `length` is 0. */
typedef struct ft_text {
  const char* data;
  size_t length;
} ft_text;

#define FT_MAX_TEXT 4096
#define FT_TEXT(literal) \
  { literal, sizeof(literal) - 1 }

typedef struct ft_bytes {
  const uint8_t* data;
  size_t length;
} ft_bytes;

enum {
  FT_TYPE_NONE = 0,
  FT_TYPE_BOOL = 1,    /* as.integer, 0 or 1 */
  FT_TYPE_INT64 = 2,   /* as.integer */
  FT_TYPE_UINT64 = 3,  /* as.natural */
  FT_TYPE_FLOAT32 = 4, /* as.real; clients print it with the digits of a 32-bit float */
  FT_TYPE_FLOAT64 = 5, /* as.real */
  FT_TYPE_TEXT = 6,    /* as.text */
  FT_TYPE_CHOICE = 7,  /* Only in ft_spec. Its values are FT_TYPE_TEXT: the name of a choice. */
  FT_TYPE_FILE = 8     /* Only in the ft_spec of a parameter. The content comes in ft_argument.file. */
};

typedef struct ft_value {
  uint32_t type;
  union {
    int64_t integer;
    uint64_t natural;
    double real;
    ft_text text;
  } as;
} ft_value;

/* Bad is zero, so that a forgotten field never passes for good. */
enum { FT_QUALITY_BAD = 0, FT_QUALITY_UNCERTAIN = 1, FT_QUALITY_GOOD = 2 };

/* Why a value is not good, or why a job failed. The numbers are those of fieldtag.v1.Reason. */
enum {
  FT_REASON_NONE = 0,
  FT_REASON_NOT_READ = 1,
  FT_REASON_NO_RESPONSE = 2,
  FT_REASON_CORRUPT_REPLY = 3,
  FT_REASON_PORT_DOWN = 4,
  FT_REASON_REFUSED = 5,          /* the instrument answered with an error code */
  FT_REASON_UNEXPECTED_REPLY = 6, /* intact, but not what the request calls for */
  FT_REASON_WRONG_DEVICE = 7,
  FT_REASON_DRIVER_FAILED = 8,
  FT_REASON_STALE = 9,
  FT_REASON_REMOVED = 10,
  FT_REASON_SENSOR_FAULT = 11,
  FT_REASON_SENSOR_ABSENT = 12,
  FT_REASON_DEVICE_FAULT = 13,
  FT_REASON_OUT_OF_RANGE = 14,
  FT_REASON_NOT_MEASURED = 15,
  FT_REASON_INVALID_VALUE = 16, /* NaN, a code outside the manual, or one that the instrument disowns */
  FT_REASON_AMBIGUOUS = 17,
  FT_REASON_MISCONFIGURED = 18, /* the instrument's settings or tables cannot give a true value */
  FT_REASON_NOT_READABLE = 19,  /* a secret or a write-only tag */
  FT_REASON_WRITE_UNCONFIRMED = 20,
  FT_REASON_INVALID_REQUEST = 21 /* only for jobs: the caller's arguments or file are at fault */
};

typedef struct ft_status {
  uint32_t quality;
  uint32_t reason;
  uint32_t has_code;
  int64_t code;   /* the instrument's own */
  ft_text detail; /* what the code means, for people */
} ft_status;

/* What it takes to write a tag or run a command. */
enum { FT_ACCESS_READ_ONLY = 0, FT_ACCESS_WRITE = 1, FT_ACCESS_SERVICE = 2 };

typedef struct ft_choice {
  int64_t number;
  ft_text name;
} ft_choice;

/* The host checks each written value and each argument against this before the plugin sees it. */
typedef struct ft_spec {
  uint32_t type;
  uint32_t has_minimum;
  uint32_t has_maximum;
  double minimum;
  double maximum;
  ft_text unit;
  const ft_choice* choices;
  size_t choice_count; /* at most 1024 */
} ft_spec;

enum { FT_PARAMETER_REQUIRED = 1, FT_PARAMETER_SECRET = 2 /* never logged or shown */ };

/* An argument of a command, or a key under a device's `options`. */
typedef struct ft_parameter {
  uint32_t size;
  uint32_t flags;
  ft_text name;
  ft_text description;
  ft_spec spec;
} ft_parameter;

/* For a file, `value` is the file's name as text, for use in messages. */
typedef struct ft_argument {
  ft_text name;
  ft_value value;
  ft_bytes file;
} ft_argument;

typedef struct ft_field {
  ft_text name;
  ft_value value;
} ft_field;

#endif
