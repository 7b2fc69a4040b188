/* A driver in plain C, for a weighing scale that does not speak Modbus. README.md has the protocol. */
#include <fieldtag/abi/plugin.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { kHeadSize = 4, kTailSize = 3, kWeightSize = 8 };

struct ft_device {
  const ft_host* host;
  unsigned address;
};

struct ft_job {
  const ft_device* device;
  char letter;
  /* The host reads it after step_job has returned, so it cannot be on the stack. */
  char request[kHeadSize + kTailSize + 1];
};

static ft_text text(const char* string) { return (ft_text){string, strlen(string)}; }

static ft_status fault(uint32_t reason, const char* detail) {
  return (ft_status){.quality = FT_QUALITY_BAD, .reason = reason, .detail = text(detail)};
}

static ft_device* create_device(const ft_device_config* config, const ft_host* host) {
  ft_device* device = malloc(sizeof *device);
  if (device == NULL) {
    host->log(host->context, FT_LOG_ERROR, text("out of memory"));
    return NULL;
  }
  *device = (ft_device){host, config->line->address};

  /* Each is the first of its kind, so its handle is 0. */
  const ft_group group = {
      .size = sizeof group, .exchange_count = 1, .byte_count = 22, .name = text("weight")};
  const ft_tag weight = {.size = sizeof weight,
                         .path = text("weight"),
                         .description = text("Net weight"),
                         .spec = {.type = FT_TYPE_FLOAT64, .unit = text("kg")}};
  const ft_command tare = {.size = sizeof tare,
                           .access = FT_ACCESS_WRITE,
                           .name = text("tare"),
                           .description = text("Take the present load as zero")};
  host->declare_group(host->context, &group);
  host->declare_tag(host->context, &weight);
  host->declare_command(host->context, &tare);
  return device;
}

static void destroy_device(ft_device* device) { free(device); }

static ft_job* create_job(ft_device* device, const ft_job_request* request) {
  static const char letters[] = {[FT_JOB_IDENTIFY] = 'I', [FT_JOB_POLL] = 'W', [FT_JOB_COMMAND] = 'T'};
  if (request->kind >= sizeof letters || letters[request->kind] == 0) return NULL;
  ft_job* job = malloc(sizeof *job);
  if (job != NULL) *job = (ft_job){.device = device, .letter = letters[request->kind]};
  return job;
}

static void destroy_job(ft_job* job) { free(job); }

/* Writes the checksum of `size` bytes, CR and a terminating zero. */
static void write_tail(char* tail, const char* frame, size_t size) {
  unsigned sum = 0;
  for (size_t i = 0; i < size; ++i) sum += (unsigned char)frame[i];
  snprintf(tail, kTailSize + 1, "%02X\r", sum & 0xFFU);
}

static void ask(ft_job* job, ft_action* action) {
  snprintf(job->request, kHeadSize + 1, "#%02X%c", job->device->address & 0xFFU, job->letter);
  write_tail(job->request + kHeadSize, job->request, kHeadSize);
  action->kind = FT_ACTION_EXCHANGE;
  /* The host cannot tell what raw bytes do, so the driver must say which of them change the instrument. */
  action->flags = FT_EXCHANGE_RAW | (job->letter == 'T' ? FT_EXCHANGE_CHANGES : 0);
  action->request = (ft_bytes){(const uint8_t*)job->request, kHeadSize + kTailSize};
  action->end = (ft_end_rule){.kind = FT_END_TERMINATOR, .terminator = '\r'};
}

/* Nor can the host check raw bytes: the checksum, the address and the letter are the driver's to compare. */
static bool unwrap(const ft_job* job, ft_bytes reply, ft_text* data) {
  if (reply.length < kHeadSize + kTailSize) return false;
  const char* frame = (const char*)reply.data;
  const size_t size = reply.length - kTailSize;
  char tail[kTailSize + 1];
  write_tail(tail, frame, size);
  *data = (ft_text){frame + kHeadSize, size - kHeadSize};
  return frame[0] == '!' && memcmp(frame + 1, job->request + 1, kHeadSize - 1) == 0 &&
         memcmp(frame + size, tail, kTailSize) == 0;
}

static bool parse_weight(ft_text data, ft_sample* sample) {
  if (data.length != kWeightSize || (data.data[1] != '+' && data.data[1] != '-')) return false;
  int grams = 0;
  for (size_t i = 2; i < kWeightSize; ++i) {
    if (data.data[i] < '0' || data.data[i] > '9') return false;
    grams = grams * 10 + (data.data[i] - '0');
  }
  sample->value = (ft_value){FT_TYPE_FLOAT64, {.real = (data.data[1] == '-' ? -grams : grams) / 1000.0}};
  switch (data.data[0]) {
    case 'S':
      sample->status.quality = FT_QUALITY_GOOD;
      return true;
    case 'M':
      sample->status = fault(FT_REASON_AMBIGUOUS, "the load is moving");
      sample->status.quality = FT_QUALITY_UNCERTAIN;
      return true;
    case 'O':
      sample->value.type = FT_TYPE_NONE;
      sample->status = fault(FT_REASON_OUT_OF_RANGE, "overload");
      return true;
    default:
      return false;
  }
}

static ft_status take_reply(const ft_job* job, const ft_reply* reply) {
  const ft_host* host = job->device->host;
  ft_text data;
  if (reply->kind == FT_REPLY_NOT_SENT) return fault(FT_REASON_PORT_DOWN, "the request was not sent");
  if (reply->kind == FT_REPLY_TIMEOUT) return fault(FT_REASON_NO_RESPONSE, "no answer");
  if (reply->kind != FT_REPLY_RECEIVED || !unwrap(job, reply->data, &data)) {
    return fault(FT_REASON_CORRUPT_REPLY, "the reply is damaged, or answers something else");
  }
  if (job->letter == 'I') {
    if (data.length != 5 || memcmp(data.data, "SCALE", 5) != 0)
      return fault(FT_REASON_WRONG_DEVICE, "not a scale");
    host->set_fact(host->context, text("model"), data);
  } else if (job->letter == 'W') {
    ft_sample sample = {.size = sizeof sample};
    if (!parse_weight(data, &sample)) return fault(FT_REASON_UNEXPECTED_REPLY, "not a weight");
    host->publish(host->context, &sample);
  } else {
    host->request_poll(host->context, 0);
  }
  return (ft_status){.reason = FT_REASON_NONE};
}

static void step_job(ft_job* job, const ft_reply* reply, ft_action* action) {
  if (reply->kind == FT_REPLY_NONE) {
    ask(job, action);
  } else {
    action->kind = FT_ACTION_DONE;
    action->status = take_reply(job, reply);
  }
}

const ft_plugin* fieldtag_plugin_entry(uint32_t host_abi_version) {
  (void)host_abi_version;
  static const ft_plugin plugin = {.size = sizeof plugin,
                                   .abi_version = FT_ABI_VERSION,
                                   .name = FT_TEXT("scale"),
                                   .version = FT_TEXT(FIELDTAG_PLUGIN_VERSION),
                                   .description = FT_TEXT("Example weighing scale"),
                                   .max_address = 255,
                                   .create_device = create_device,
                                   .destroy_device = destroy_device,
                                   .create_job = create_job,
                                   .step_job = step_job,
                                   .destroy_job = destroy_job};
  return &plugin;
}
