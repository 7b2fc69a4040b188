/* Plugin extension: the family takes part in discovery.
 *
 * Offering it promises two things. The instrument answers Modbus function 4 for registers 0 and 1, with
 * values or an exception, and is not changed by it. And the identify job, run on a device created without
 * options, tells the family from any other by several facts.
 */
#ifndef FIELDTAG_ABI_DISCOVERY_H
#define FIELDTAG_ABI_DISCOVERY_H

#include <stdint.h>

#define FT_EXTENSION_DISCOVERY "fieldtag.discovery/1"

/* Belongs to the plugin, and stays unchanged until the library is unloaded. */
typedef struct ft_discovery {
  uint32_t size;
  /* Tried first. 0 = not known. */
  uint32_t factory_address;
  uint32_t factory_baud;
} ft_discovery;

#endif
