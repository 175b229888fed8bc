# Builds a tutorial against an installed taormtr, in the style of PETSc's own makefiles: make obstacle
# Set PKG_CONFIG_PATH if the installation is not in a standard place.
PETSC_DIR  ?= $(shell pkg-config --variable=petsc_dir taormtr)
TAORMTR_LIB = $(shell pkg-config --variable=libdir taormtr)
TUTORIALS   = obstacle custom_model snes_obstacle

tutorials: $(TUTORIALS)

include ${PETSC_DIR}/lib/petsc/conf/variables
include ${PETSC_DIR}/lib/petsc/conf/rules

CPPFLAGS += -I$(shell pkg-config --variable=includedir taormtr)

$(TUTORIALS): %: %.o
	${CLINKER} -o $@ $< -L${TAORMTR_LIB} -Wl,-rpath,${TAORMTR_LIB} -ltaormtr ${PETSC_LIB}
