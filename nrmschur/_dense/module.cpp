// Makes one build of variant.cpp importable, as a module that holds a pointer to its functions.
// The build defines MODULE_NAME and MODULE_INIT.

#include <Python.h>

extern struct Variant variant;

PyMODINIT_FUNC MODULE_INIT() {
    static PyModuleDef definition;
    definition.m_base = PyModuleDef_HEAD_INIT;
    definition.m_name = MODULE_NAME;
    definition.m_size = -1;
    PyObject* module = PyModule_Create(&definition);
    PyObject* capsule = PyCapsule_New(&variant, "nrmschur.Variant", nullptr);
    if (module && PyModule_AddObjectRef(module, "variant", capsule) != 0)
        Py_CLEAR(module);
    Py_XDECREF(capsule);
    return module;
}
